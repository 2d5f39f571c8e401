"""Messages as the app shows them: a setting goes by its name on the form, never by its flag."""

import re

from sugarbase.settings import Settings

# They have no field, so advice about them is of no use in the app.
_COMMAND_LINE_ONLY = ("--workers", "--overwrite", "--help", "--write_tables")


def in_form_words(text: str, model: type[Settings], beside: str = "") -> str:
    """The text with titles for flags. `beside` is the key of the field that it is shown under."""
    if "--" not in text:
        return text
    titles = {flag: info.title for info in model.describe() for flag in info.flags}
    own = {info.title for info in model.describe() if info.key == beside}
    known = "|".join(map(re.escape, (*titles, *_COMMAND_LINE_ONLY)))
    flag = rf"({known})(?![\w-]|\.\w)"

    def aside(match: re.Match[str]) -> str:
        title = titles.get(match[1], "")
        sentence = match.string[: match.start()].rpartition(". ")[2]
        return f" (see {title})" if title not in sentence and title not in own else ""

    text = re.sub(rf" \({flag}[^()]*\)", aside, text)
    # "under Own modifications: --modifications ..." has named its field already.
    text = re.sub(rf"(?<=: ){flag} ", "", text)
    text = re.sub(rf"(?<!\S){flag}", lambda match: titles.get(match[1], match[1]), text)
    sentences = re.split(r"(?<=\.) ", text)
    return " ".join(sentence for sentence in sentences if not re.search(rf"(?<!\S){flag}", sentence))
