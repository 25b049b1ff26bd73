"""`durrer push`."""

from ..warehouse import push as pushing
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


def push(url: str, /, *, warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Copy the releases and decisions to S3-compatible storage or a folder, or restore them from there.

    Only what is missing is copied, and readers see a release whole or not at all. The copy is as confidential as the
    warehouse. The store's keys and address come from AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL.

    Example: `durrer push s3://office/life-tables`, and back: `durrer push restored --warehouse s3://office/life-tables`

    Parameters
    ----------
    url
        `s3://BUCKET/PREFIX`, or a folder.
    """
    pushed = pushing.push(warehouse, url)
    for note in pushed.left_out:
        console(stderr=True).print(note)
    console().print(str(pushed))
