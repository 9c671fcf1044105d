format: jb-book
root: chapters/index
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: chapters/01-complementarity
      - file: chapters/02-toolbox
  - caption: Newton with safeguards (Du)
    numbered: 1
    chapters:
      - file: chapters/03-du-method
      - file: chapters/04-du-experiments
  - caption: Smoothing and descent (Pang, Ju & Du)
    numbered: 1
    chapters:
      - file: chapters/05-pang-methods
      - file: chapters/06-pang-experiments
  - caption: Trust regions (Wang, Ma & Li)
    numbered: 1
    chapters:
      - file: chapters/07-wang-method
      - file: chapters/08-wang-experiments
  - caption: Smoothing Newton (Liu, Dong & Tang)
    numbered: 1
    chapters:
      - file: chapters/09-liu-method
      - file: chapters/10-liu-experiments
  - caption: Beyond the papers
    numbered: 1
    chapters:
      - file: chapters/11-side-by-side
      - file: chapters/12-paper-to-solver
      - file: chapters/13-obstacles-and-options
      - file: chapters/14-traffic-and-markets
      - file: chapters/15-your-own-method
      - file: chapters/16-games-friction-pivoting
  - caption: Appendices
    chapters:
      - file: chapters/reproduction
      - file: chapters/paper-map
      - file: chapters/notation
      - file: chapters/glossary
      - file: chapters/api
      - file: chapters/bibliography
      - file: chapters/subject-index
