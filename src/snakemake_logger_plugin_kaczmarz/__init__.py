"""`make` keeps Snakemake's output short with this plugin, by ``--logger kaczmarz``."""

import sys
from logging import WARNING, LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    """This handler prints one line for each finished job, and passes on warnings and errors."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._names: dict[int, str] = {}
        self._finished = ""

    def emit(self, record: LogRecord) -> None:
        fields = vars(record)
        if (event := fields.get("event")) == LogEvent.JOB_INFO:
            words = [fields["rule_name"], *fields["wildcards"].values()]
            self._names[fields["jobid"]] = " ".join(words)
        elif event == LogEvent.JOB_FINISHED:
            self._finished = self._names.get(fields["job_id"], "")
        elif event == LogEvent.PROGRESS:
            done, total = fields["done"], fields["total"]
            print(f"[{done:>{len(str(total))}}/{total}] {self._finished}", file=sys.stderr)
        elif record.levelno >= WARNING or record.getMessage().startswith("Nothing to be done"):
            print(self.format(record), file=sys.stderr)
