"""A small emulated machine whose cameras are on a real Video4Linux driver: `vivid`, in Debian's own kernel.

It has no network, and sees the host's programs and the folders that it is given, read-only. Its clock counts
instructions, so that frames come on time however slow the host is.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from platformdirs import user_cache_path

PACKAGES = "qemu-system-x86 busybox-static cpio kmod v4l-utils"
_SEARCHED = f"{os.environ['PATH']}:/usr/sbin:/sbin"
_TOOLS = {
    name: shutil.which(name, path=_SEARCHED)
    for name in ("qemu-system-x86_64", "busybox", "cpio", "depmod", "modprobe", "v4l2-ctl", "apt-get")
}


def why_not():
    """None if the machine can run here."""
    if platform.machine() != "x86_64":
        return "the kernel camera needs an x86-64 Debian"
    missing = [name for name, path in _TOOLS.items() if path is None]
    return f"the kernel camera lacks {', '.join(missing)}: on Debian, install {PACKAGES}" if missing else None


def _output(*command, **how):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, **how).stdout


def _kernel():
    """The folder into which the distribution's kernel is unpacked, once, and its version. Nothing is installed."""
    folder = user_cache_path("pulsetty") / "kernel"
    if not list(folder.glob("lib/modules/*/modules.dep")):
        folder.mkdir(parents=True, exist_ok=True)
        package = _output("apt-cache", "depends", "linux-image-amd64").partition("Depends:")[2].split()[0]
        _output("apt-get", "download", package, cwd=folder)
        _output("dpkg-deb", "--extract", next(folder.glob(f"{package}_*.deb")), folder)
        if not (folder / "lib").exists():
            (folder / "lib").symlink_to("usr/lib")
        _output(_TOOLS["depmod"], "--basedir", folder, next(folder.glob("lib/modules/*")).name)
    return folder, next(folder.glob("lib/modules/*")).name


def run(work, command, folders, drivers=("vivid",), timeout_s=1800):
    """Boots, runs the command as root and returns the console's text. `insmod $VIVID` is left to the command."""
    kernel, version = _kernel()
    root = work / "root"
    for name in ("bin", "dev", "proc", "sys", "tmp"):
        (root / name).mkdir(parents=True)
    shutil.copy(_TOOLS["busybox"], root / "bin")
    find = [_TOOLS["modprobe"], "--dirname", kernel, "--set-version", version, "--show-depends", "--all"]
    lines = [line.split() for line in _output(*find, "virtio_pci", "9pnet_virtio", "9p", *drivers).splitlines()]
    modules = [Path(shutil.copy(path, root)).name for path in dict.fromkeys(w[1] for w in lines if w[0] == "insmod")]
    shared = dict.fromkeys(Path(one).resolve() for one in ("/usr", "/etc", sys.base_prefix, sys.prefix, *folders))
    script = [
        "#!/bin/busybox sh",
        "/bin/busybox --install -s /bin",
        *(f"mount -t {kind} none /{place}" for kind, place in (("devtmpfs", "dev"), ("proc",) * 2, ("sysfs", "sys"))),
        *(f"insmod /{name}" for name in modules if not name.startswith("vivid")),
        *(
            f"mkdir -p {path} && mount -t 9p -o trans=virtio,cache=loose,msize=262144 host{number} {path}"
            for number, path in enumerate(shlex.quote(str(path)) for path in shared)
        ),
        "ln -s usr/lib usr/lib64 /",
        f"export PATH=/bin:/usr/bin HOME=/tmp LANG=C.UTF-8 VIVID=/{modules[-1]}",
        f"{shlex.join(map(str, command))} 2>&1 | cat",
        "poweroff -f",
    ]
    (root / "init").write_text("\n".join(script))
    (root / "init").chmod(0o755)
    listing = "\n".join(str(path.relative_to(root)) for path in root.rglob("*"))
    _output(_TOOLS["cpio"], "--create", "--format=newc", "-O", work / "root.cpio", input=listing, cwd=root)
    access = "readonly=on,security_model=none,multidevs=remap"
    shares = [f"local,path={path},mount_tag=host{number},{access}" for number, path in enumerate(shared)]
    _output(
        *(_TOOLS["qemu-system-x86_64"], "-nodefaults", "-nographic", "-no-reboot", "-serial", f"file:{work}/console"),
        *("-cpu", "max", "-m", "2G", "-icount", "shift=0,sleep=off", "-append", "console=ttyS0 quiet panic=-1"),
        *("-kernel", kernel / "boot" / f"vmlinuz-{version}", "-initrd", work / "root.cpio"),
        *(word for share in shares for word in ("-virtfs", share)),
        stdin=subprocess.DEVNULL,
        timeout=timeout_s,
    )
    return (work / "console").read_text(errors="replace")
