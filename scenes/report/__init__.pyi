from .page import excerpts_of as excerpts_of, write_report as write_report
