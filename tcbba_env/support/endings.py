"""Keeps the name of an output from promising another format than the one that is written."""

from pathlib import Path

from tcbba_env.support.errors import InputError

# Any other name, such as "plan", "run.dat" or "loss-0.5", promises nothing.
_ENDINGS = {
    "text": "txt text log",
    "tables": "csv tsv tab psv xls xlsx xlsm xlsb ods numbers dbf parquet feather arrow",
    "data": "json jsonl ndjson yaml yml toml xml npy npz mat h5 hdf5 nc pkl pickle db sqlite",
    "weights": "pt pth safetensors onnx",
    "maps": "geojson geojsonl topojson gpx kml kmz gml shp gpkg fgb wkt osm czml dxf",
    "missions": "plan waypoints mission wpl wpml fpl bag mcap ulg tlog tcbba",
    "documents": "html htm md tex pdf doc docx odt rtf ppt pptx ipynb py",
    "pictures": "png jpg jpeg gif svg eps ps bmp tif tiff webp",
    "videos": "mp4 m4v avi mov mkv webm mpg mpeg wmv",
    "archives": "zip gz tgz bz2 xz zst tar 7z rar",
}
_PROMISING = {f".{ending}" for endings in _ENDINGS.values() for ending in endings.split()}


def check_ending(path: Path, truth: str, *honest: str) -> None:
    """Refuse the ending of any known format but the `honest` ones. `truth` says what is written."""
    ending = path.suffix.lower()
    if ending in _PROMISING and ending not in honest:
        raise InputError(f"{path}: {truth}, not as {ending}; let the name end in {honest[0]}")
