"""The kernels' tests again: on the portable instruction set, and under ASan and UBSan."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
KERNEL_TESTS = [
    "tests/tracker",
    *(
        str(path)
        for path in sorted((ROOT / "tests").glob("test_*.py"))
        if not path.name.startswith(("test_bench", "test_builds"))
    ),
]


def run(*command, **environment):
    result = subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-5000:] + result.stderr[-5000:]
    return result.stdout


def run_kernel_tests(*options, **environment):
    # A sanitizer's report goes straight to the file descriptor, and ends the process.
    run(sys.executable, "-m", "pytest", "-qx", "--capture=sys", *options, **environment)


def test_the_instruction_set_can_be_chosen():
    program = "import tvfreq._native as native; print(native.extension.__name__)"
    assert run(sys.executable, "-c", program, TVFREQ_ISA="portable") == "tvfreq._kernels_portable\n"


def test_the_portable_kernels_keep_the_contract():
    run_kernel_tests("tests/test_contract.py", "-k", "bias or returns", TVFREQ_ISA="portable")


@pytest.mark.slow
def test_the_portable_kernels_pass_every_test():
    run_kernel_tests(*KERNEL_TESTS, TVFREQ_ISA="portable")


@pytest.mark.slow
def test_the_kernels_under_sanitizers(tmp_path):
    build, packages = tmp_path / "build", tmp_path / "packages"
    options = ["-DTVFREQ_SANITIZE=ON", "-DTVFREQ_PYTHON_DIR=packages"]
    run("cmake", "-B", build, f"-DPython_EXECUTABLE={sys.executable}", *options)
    run("cmake", "--build", build, "-j", str(os.cpu_count()))
    run("cmake", "--install", build, "--prefix", tmp_path)

    # Python is not built with ASan, so its runtime, and C++'s for exceptions, must load first.
    runtimes = [run("c++", f"-print-file-name={n}").strip() for n in ("libasan.so", "libstdc++.so")]
    environment = {
        "PYTHONPATH": str(packages),
        "LD_PRELOAD": " ".join(runtimes),
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    where = run(sys.executable, "-c", "import tvfreq; print(tvfreq.__file__)", **environment)
    assert Path(where).is_relative_to(packages)
    run_kernel_tests(*KERNEL_TESTS, **environment)
