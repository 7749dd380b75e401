"""`lifetime: {fit: records.csv}` in a config."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jsp.experiments.ground.errors import InputError
from jsp.experiments.inputs.fits import Analysis
from jsp.experiments.inputs.records import FitOptions
from jsp.experiments.model import Attachment, Reader
from jsp.experiments.model.validation import validate


def reader_for(stated: dict[str, Any]) -> Reader:
    @cache
    def read(path: Path) -> Attachment:
        options, problems = validate(FitOptions, {k: v for k, v in stated.items() if k != "fit"})
        if options is None:
            raise InputError("; ".join(f"{keys[0]}: {message}" for keys, message in problems))
        try:
            analysis = Analysis.of(path, options)
        except InputError as error:
            raise InputError(re.sub(r" --([a-z-]+)", _as_key, str(error))) from None
        remarks = analysis.reading, f"Fitted {analysis.line}"
        attachment = analysis.sheet.attachment(analysis.lifetime, {}, *remarks)
        doubts = (*attachment.doubts, *analysis.doubts())
        return attachment._replace(details={"fit": analysis.lifetime}, doubts=doubts)

    return read


def _as_key(flag: re.Match[str]) -> str:
    return f" the key `{flag[1].replace('-', '_')}`"
