"""`flash_files.py FLASH [FOLDER]` copies a folder's files to a flash, the log last and for as long
as there is room. It prints the flash's files with their sizes."""

import json
import os
import sys

from unix_port import devices, hardware


def walk(folder, root=""):
    for name in sorted(os.listdir(root + folder or "/"), key=lambda name: (name == "log", name)):
        path = folder + "/" + name
        if path != "/host":
            is_folder = os.stat(root + path)[0] & 0x4000
            yield path, is_folder
            if is_folder:
                yield from walk(path, root)


hardware.mount(devices.Flash(open(sys.argv[1], "r+b")))  # noqa: SIM115
for root in ["/host" + folder for folder in sys.argv[2:]]:
    for path, is_folder in walk("", root):
        if is_folder:
            try:
                os.mkdir(path)
            except OSError:
                pass
        elif os.statvfs("/")[3] > 5:
            with open(root + path, "rb") as original, open(path, "wb") as copy:
                copy.write(original.read())
print(json.dumps({path: os.stat(path)[6] for path, is_folder in walk("") if not is_folder}))
