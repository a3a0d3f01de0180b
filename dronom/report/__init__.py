"""Self-contained HTML pages: a workspace's daily report, and a backtest's."""

from dronom.report.backtest import write_backtest_report
from dronom.report.daily import write_report

__all__ = ["write_backtest_report", "write_report"]
