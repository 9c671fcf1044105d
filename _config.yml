title: Solving Complementarity Problems
author: The cplib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, cplib, tests, tools, work, workbook, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: force  # of the pages that tools/incremental.py finds outdated
  timeout: 300
  stderr_output: error

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

# The Binder buttons take the repository's address from the environment variable
# BOOK_REPOSITORY, and are left out without it. See tools/book_extension/downloads.py.

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    book_extension: tools
    incremental: tools
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_cite_id: cite-{key}-{bibliography_count}
    bibtex_default_style: plain
    html_static_path: [chapters/_static]
    html_css_files: [book.css]
    html_js_files: [maths.js, previews.js, sliders.js]
    html_show_search_summary: false  # the excerpts would show raw LaTeX
    html_sidebars:
      "**":
        - navbar-logo.html
        - search-button-field.html
        - downloads.html
        - sbt-sidebar-nav.html
    mathjax3_config:
      options: {menuOptions: {settings: {inTabOrder: false}}}
      startup: {typeset: false}  # maths.js typesets what comes into view
      tex: {packages: {"[-]": [noundefined]}}  # an unknown macro is an error
    myst_heading_anchors: 3
    napoleon_use_param: false  # or "tol, maxiter" would repeat its text for each name
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_execution_show_tb: true
    nb_merge_streams: true
    togglebutton_selector: .toggle  # tools/book_extension/folds.py folds the boxes
    templates_path: [tools/templates]
