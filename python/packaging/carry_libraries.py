"""Copies into a wheel every library that it loads, but for the C and C++ runtimes.

Usage: carry_libraries.py WHEEL OUTPUT-FOLDER

auditwheel would not do: it takes GLib from the system, and would carry all that UNUSED names. Each
copy gets a name of its own, so that no other package is ever given it.
"""

import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

RUNTIMES = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+))\.so")
# FluidSynth's sound cards and shell need 30 more libraries. ICU is 30 MB, and libxml2 asks it only
# for encodings that the C library lacks.
UNUSED = re.compile(
    r"lib(asound|dbus|icu|jack|pipewire|portaudio|pulse|readline|SDL|sndio|systemd)"
)
COMMON_LICENCES = Path("/usr/share/common-licenses")


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def private_name(name: str) -> str:
    return name.replace(".so", "-warptune.so", 1)


def needs_of(library: Path) -> dict[str, Path]:
    """Where the loader finds each library that this one names."""
    found = dict(re.findall(r"(\S+) => (/.*) \(0x", output_of("ldd", library)))
    names = output_of("patchelf", "--print-needed", library).split()
    return {name: Path(found[name]) for name in names if not RUNTIMES.match(name)}


def symbols_of(library: Path, which: str) -> set[str]:
    """Each is a name, and after an @ its version, if it has one."""
    lines = output_of("nm", "--dynamic", which, library).splitlines()
    return {line.split()[-1].replace("@@", "@") for line in lines}


def write_stand_in(driver: Path, user: Path, target: Path) -> None:
    """The functions that `user` takes from `driver`, as the loader insists on finding them.

    Each returns 0. FluidSynth calls only those that list ALSA's MIDI devices, and so finds none.
    libxml2 calls only the one that opens a converter, which has to say that it failed.
    """
    versions = defaultdict(list)
    source = ""
    for symbol in sorted(
        symbols_of(driver, "--defined-only") & symbols_of(user, "--undefined-only")
    ):
        name, _, version = symbol.partition("@")
        if re.fullmatch(r"ucnv_open(_\d+)?", name):
            source += f"long {name}(char *encoding, int *error) {{ *error = 1; return 0; }}\n"
        else:
            source += f"long {name}(void) {{ return 0; }}\n"
        if version:
            versions[version].append(name)
    with tempfile.NamedTemporaryFile("w") as script:
        script.writelines(f"{key} {{ {'; '.join(names)}; }};\n" for key, names in versions.items())
        script.flush()
        options = [f"-Wl,--version-script={script.name}"] if versions else []
        command = ["cc", "-shared", "-nostdlib", "-s", f"-Wl,-soname,{target.name}", *options]
        subprocess.run([*command, "-o", target, "-xc", "-"], input=source, text=True, check=True)


def keep_notice(library: Path, folder: Path) -> None:
    """The copyright file of its Debian package, headed by the source that it was built from.

    Debian keeps the texts of common licences apart, so those that it names are copied too.
    """
    pattern = f"*/{library.resolve().parent.name}/{library.resolve().name}"
    owner = subprocess.run(["dpkg-query", "-S", pattern], capture_output=True, check=False)
    if owner.returncode != 0:
        sys.exit(f"{library} is from no Debian package, so its licence is unknown")
    package = owner.stdout.decode().split(": ")[0]
    source = output_of("dpkg-query", "-W", "-f", "${source:Package} ${source:Version}", package)
    notice = Path("/usr/share/doc", package.split(":")[0], "copyright").read_text()
    name = package.split(":")[0]
    (folder / f"{name}.copyright").write_text(f"Built from Debian's source {source}.\n\n{notice}")
    for text in COMMON_LICENCES.iterdir():
        if re.search(rf"common-licenses/{re.escape(text.name)}(?![-.]?\w)", notice):
            (folder / "common-licenses").mkdir(exist_ok=True)
            shutil.copyfile(text, folder / "common-licenses" / text.name)


def relink(copy: Path, needs: dict[str, Path], search: str) -> None:
    renames = [word for name in needs for word in ("--replace-needed", name, private_name(name))]
    if renames:
        output_of("patchelf", *renames, copy)
        output_of("patchelf", "--force-rpath", "--set-rpath", search, copy)


def carry(name: str, library: Path, folder: Path) -> None:
    """Copies `library`, and all that it needs."""
    copy = folder / private_name(name)
    if copy.exists():
        return
    shutil.copyfile(library, copy)
    keep_notice(library, folder)
    needs = needs_of(library)
    output_of("patchelf", "--set-soname", copy.name, copy)
    relink(copy, needs, "$ORIGIN")
    for needed, path in needs.items():
        if name.startswith(("libfluidsynth", "libxml2")) and UNUSED.match(needed):
            write_stand_in(path, library, folder / private_name(needed))
        else:
            carry(needed, path, folder)


def main(wheel: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        output_of(sys.executable, "-m", "wheel", "unpack", "--dest", work, wheel)
        (tree,) = Path(work).iterdir()
        (extension,) = tree.glob("warptune/_native.*.so")
        folder = tree / "warptune" / "libraries"
        folder.mkdir()
        needs = needs_of(extension)
        for name, library in needs.items():
            carry(name, library, folder)
        relink(extension, needs, "$ORIGIN/libraries")
        # It now runs wherever the C library is at least as new as this machine's.
        (description,) = tree.glob("*.dist-info/WHEEL")
        tag = "-manylinux_" + "_".join(platform.libc_ver()[1].split(".")[:2]) + "_"
        description.write_text(description.read_text().replace("-linux_", tag))
        print(output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", output, tree), end="")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
