"""Reading a TOML file into a schema, with errors that name the file, the line, the key and the remedy."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geoshear.config.schema import Conflicts, Key, Problem, key_of
from geoshear.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

MAX_BYTES = 2_000_000
_FORMAT = 1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]]+)\]")
_ASSIGNMENT = re.compile(r"\s*([^#=\[{]+?)\s*=")
_SYNTAX_REMEDIES = (
    (r"[“”„‘’]", 'Replace the curly quotes with straight ones (").'),
    (r"^[^\"'#]*[^\x00-\x7f]", "Retype the line: it holds a special space or sign outside quotes."),
    (r"\\", "Use / in place of a backslash, or put the text in single quotes."),
    (r"=\s*[-+]?\d+,\d", "Use a decimal point and no thousands separator."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters."),
    (r"=\s*[^\s\"'\[{]", 'Put text, and a number with its unit, in quotes: rate = "1 mm/min".'),
    (r"", 'Write each line as key = "value", or as a [section].'),
)
_WORDING = {
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_long": "may have {max_length} items at most; split the job",
    "string_too_long": "may have {max_length} characters at most; shorten it",
    "string_type": "must be text; put it in quotes",
    "bool_parsing": "must be true or false",
    "int_parsing": "must be a whole number, without a unit or separators",
    "int_from_float": "must be a whole number",
    "float_parsing": "must be a plain number, without a unit or separators",
    "finite_number": "must be a finite number",
    "list_type": "must be a list: values in [ ], or a section in double brackets [[ ]]",
    "model_type": "must be a section, with its name in single brackets [ ]",
    "dict_type": "must be a section, with its name in single brackets [ ]",
}


class InvalidFile(InputError):
    """All that is wrong with one file. `problems` has a key and a message for each, for a form to show."""

    def __init__(self, origin: str, text: str, problems: Iterable[Problem]) -> None:
        lines = _key_lines(text)

        def line_of(problem: Problem) -> int:
            parents = (problem.key[:length] for length in range(len(problem.key), 0, -1))
            return next((lines[key] for key in parents if key in lines), 0)

        self.origin = origin
        self.problems = sorted(dict.fromkeys(problems), key=line_of)
        messages = []
        for problem in self.problems:
            place = f"{origin}, line {line_of(problem)}" if line_of(problem) else origin
            messages.append(": ".join(filter(None, (place, show_key(problem.key), problem.message))))
        if len(messages) > 1:
            messages.insert(0, f"{len(messages)} problems:")
        super().__init__("\n  ".join(messages))


def show_key(key: Key) -> str:
    """As people count: the second specimen is specimens[2]."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def suggest(typed: str, choices: list[str]) -> str:
    """The remedy for a word that is not among the choices."""
    by_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(typed.lower(), by_case, 1, 0.7)
    return f'did you mean "{by_case[near[0]]}"?' if near else f"use one of: {', '.join(choices)}"


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 or UTF-32 as Windows saves them. A legacy code page is refused, not guessed."""
    data = read_bytes(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: is over {MAX_BYTES // 10**6} MB, too large to be this file. Check the path."
        )
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: is not UTF-8 text. Save the file as plain text with the encoding UTF-8."
        ) from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def parse(text: str, model: type[Model], origin: str) -> Model:
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InvalidFile(origin, "", [Problem((), _syntax(text, str(error)))]) from None
    return validate(data, model, origin, text)


def validate(data: dict[str, Any], model: type[Model], origin: str, text: str = "") -> Model:
    """`data` as a file would give it. `text`, if there is one, supplies the line numbers."""
    version = data.get("format")
    if isinstance(version, int) and version > _FORMAT:
        problem = Problem(("format",), f"{version} is from a newer Geoshear; upgrade Geoshear to read it")
        raise InvalidFile(origin, text, [problem])
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [problem for found in error.errors() for problem in _explain(found, model)]
        raise InvalidFile(origin, text, problems) from None


def _syntax(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    lines = text.split("\n")
    number = int(place[1]) if place else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    remedy = next(remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, line))
    if error.startswith("Cannot"):
        remedy = "This key or section is given twice; keep one."
    return f"line {number} is not valid TOML: {line[:80]!r}. {remedy}"


def _explain(error: ErrorDetails, model: type[BaseModel]) -> Iterator[Problem]:
    key, kind, context = error["loc"], error["type"], error.get("ctx", {})
    if isinstance(context.get("error"), Conflicts):
        yield from (Problem(key + inner, message) for inner, message in context["error"].problems)
    elif kind == "value_error":
        yield Problem(key, str(context["error"]))
    elif kind == "extra_forbidden":
        yield Problem(key, f"is not a known key; {_key_remedy(model, key)}")
    elif kind == "missing":
        yield Problem(key, "is missing; add it")
    elif kind == "literal_error":
        choices = [word.strip("'") for word in re.split(", | or ", context["expected"])]
        typed = str(error["input"])
        remedy = "write it without quotes" if typed in choices else suggest(typed, choices)
        yield Problem(key, f'"{typed}" is not allowed; {remedy}')
    else:
        yield Problem(key, _WORDING[kind].format(**context) if kind in _WORDING else error["msg"])


def _keys(annotation: Any, key: Key = ()) -> Iterator[Key]:
    """Every key of a schema. "*" stands for a list's index or a name of the user's choosing."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            inner = (*key, field.alias or key_of(name))
            yield inner
            yield from _keys(field.annotation, inner)
    else:
        for argument in get_args(annotation):
            yield from _keys(argument, (*key, "*") if get_origin(annotation) in (list, dict) else key)


def _key_remedy(model: type[BaseModel], key: Key) -> str:
    known = list(_keys(model))
    typed = str(key[-1])
    beside = [
        str(other[-1])
        for other in known
        if len(other) == len(key) and all(a in (b, "*") for a, b in zip(other[:-1], key, strict=False))
    ]
    homes = [
        ".".join(str(part) for part in other[:-1] if part != "*") for other in known if other[-1] == typed
    ]
    remedy = suggest(key_of(typed), beside)
    if homes and not remedy.endswith("?"):
        return "it belongs " + " or ".join(f"under [{home}]" if home else "at the top" for home in homes)
    return remedy


def _key_lines(text: str) -> dict[Key, int]:
    """Where each key stands, which TOML parsers do not tell. Keys in inline tables take their parent's."""
    lines: dict[Key, int] = {}
    counts: dict[Key, int] = {}
    table: Key = ()
    plain = re.sub(r"(\"\"\"|''').*?\1", lambda found: "\n" * found[0].count("\n"), text, flags=re.DOTALL)

    def split(name: str) -> Key:
        return tuple(part.strip(" \t\"'") for part in name.split("."))

    for number, line in enumerate(plain.split("\n"), 1):
        if header := _HEADER.match(line):
            table = split(header[2])
            for length in range(1, len(table) + 1):
                lines.setdefault(table[:length], number)
            if header[1] == "[[":
                counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table])
            lines[table] = number
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault(table + split(assignment[1]), number)
    return lines
