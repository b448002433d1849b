"""Has outside libraries make and judge packages.

packages.py make-bag FOLDER           turns the folder into a bag
packages.py make-object FOLDER OLD NEW   makes an OCFL object with these two versions
packages.py check-bag FOLDER
packages.py check-root FOLDER         prints the number of objects; a warning fails too
"""

import importlib
import sys
from pathlib import Path

# Neither library has type annotations.
bagit = importlib.import_module("bagit")
ocfl = importlib.import_module("ocfl")


def make_object(folder: str, old: str, new: str) -> None:
    made = ocfl.Object(identifier="ark:/1/tides", digest_algorithm="sha256", fixity=["md5", "sha1"])
    made.create(srcdir=old, metadata=ocfl.VersionMetadata(), objdir=folder)
    made.add_version_with_content(objdir=folder, srcdir=new, metadata=ocfl.VersionMetadata())


def check_root(folder: str) -> None:
    root = ocfl.StorageRoot(root=folder)
    assert root.validate(validate_objects=False), str(root.log)
    objects = list(root.list_objects())
    for path, identifier in objects:
        assert path == root.object_path(identifier), f"{identifier} is not where the layout says"
        validator = ocfl.validator.Validator(log_warnings=True, check_digests=True)
        is_valid = validator.validate_object(str(Path(folder, path)))
        assert is_valid and not validator.status_str(), f"{path}: {validator.status_str()}"
    print(len(objects))


def main() -> None:
    match sys.argv[1:]:
        case ["make-bag", folder]:
            bagit.make_bag(folder, checksums=["md5", "sha1", "sha256", "sha512"])
        case ["make-object", folder, old, new]:
            make_object(folder, old, new)
        case ["check-bag", folder]:
            bagit.Bag(folder).validate()
        case ["check-root", folder]:
            check_root(folder)
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
