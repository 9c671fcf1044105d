"""Number a chapter's figures, in the same way for the HTML and for the notebooks."""

from contents import chapter_number
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell


def with_captions(
    cells: list[NotebookNode], page: str, template: str = "{}", solutions: bool = True
) -> list[NotebookNode]:
    """Follow each cell that has a "caption" in its metadata by a cell that shows it.

    The caption takes the place of the braces in the template. A notebook cannot fold
    a solution's caption away, and so asks for none with `solutions=False`.
    """
    chapter = chapter_number(page)
    result, count = [], 0
    for cell in cells:
        result.append(cell)
        if "caption" in cell.metadata:
            count += 1
            number = f"{chapter}.{count}" if chapter else count
            text = f"**Figure {number}.** {cell.metadata.caption}"
            if solutions or "solution" not in cell.metadata.get("tags", []):
                source = template.replace("{}", text)
                result.append(new_markdown_cell(source, id=f"caption-{count}"))
    return result
