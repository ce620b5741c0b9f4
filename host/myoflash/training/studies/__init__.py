"""`study`: the five papers' own protocols, on any data."""

from myoflash.training.studies.running import Study, study

__all__ = ["Study", "study"]
