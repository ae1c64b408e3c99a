"""Layouts and responses, from files and data frames as people have them."""

from ems.data.dataset import Column, Dataset, Response
from ems.data.loading import Contents, contents, load
from ems.data.sources import Upload

__all__ = ["Column", "Contents", "Dataset", "Response", "Upload", "contents", "load"]
