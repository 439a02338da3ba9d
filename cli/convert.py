"""`tawara convert`."""

from collections.abc import Iterable
from pathlib import Path

import click

from cli import flags
from cli.terminal import plain, progress_bar
from shared.errors import Refusal
from shared.notices import Notice
from shared.options import Options


@click.command()
@click.argument("file", type=flags.FILE)
@click.argument("out", type=flags.FILE)
@click.option("--anonymize", is_flag=True, help="Write nothing that tells who was recorded, when or where.")
@click.option("--xyz", is_flag=True, help="Write Frank's leads X, Y and Z alone.")
@flags.converting_options
def convert(file: Path, out: Path, anonymize: bool, xyz: bool, options: Options) -> None:
    """Write an ECG in the format that OUT's extension names.

    The extensions are .csv, .json, .edf, .dcm (DICOM), .xml (HL7 aECG), .hea (WFDB, with a .dat beside it) and .zip
    (WFDB, zipped). Every sample is kept, unfiltered.
    """
    from services.ingestion import files_of, open_path
    from services.reporting import write_recording, written_files

    with open_path(file, options) as recording, progress_bar(str(out)) as progress:
        replaced = [path for path in written_files(out) if path.exists()]
        if replaced and any(path.samefile(source) for source in files_of(file) for path in replaced):
            raise Refusal(
                "same_file", "OUT would replace a file being read. Give another name, so that the original is kept."
            )
        _warn(recording.metadata.warnings)
        notices = write_recording(
            recording, out, progress, anonymize=anonymize, xyz=xyz, vcg_transform=options.vcg_transform
        )
    _warn(notices)


def _warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        click.echo(plain(f"Warning: {notice.message}"), err=True)
