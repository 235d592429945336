"""The cost of a call of the C reader, from C and from Fortran."""

import subprocess
import tempfile
from pathlib import Path

from common import DATA, process

C = """
#include <stdio.h>
#include <time.h>
#include "yaw_orbex.h"
int main(void) {
    const double satellite[3] = {1.5e7, 0, 2.2e7}, receiver[3] = {3582105, 532590, 5232755};
    double axes[3][3], cycles = 0;
    int missing = 0;
    clock_t times[4] = {clock()};
    yaw_orbex *file = yaw_orbex_open("day.obx", NULL, 0);
    times[1] = clock();
    for (int i = 0; i < 2000000; i++)
        missing += yaw_orbex_axes(file, "R18", START + i * 0.04, axes);
    times[2] = clock();
    for (int i = 0; i < 2000000; i++)
        missing += yaw_orbex_windup(file, "R18", START + i * 0.04, satellite, receiver, &cycles);
    times[3] = clock();
    for (int i = 0; i < 3; i++) printf("%f ", (double)(times[i + 1] - times[i]) / CLOCKS_PER_SEC);
    return missing != 0;
}
"""
FORTRAN = """
program speed
    use yaw_orbex_module
    type(orbex_file) :: file
    character(200) :: message
    real(8) :: axes(3, 3), cycles = 0, t(4)
    real(8) :: satellite(3) = [1.5d7, 0d0, 2.2d7], receiver(3) = [3582105d0, 532590d0, 5232755d0]
    call cpu_time(t(1))
    if (.not. file%open("day.obx", message)) stop 1
    call cpu_time(t(2))
    do i = 0, 1999999
        if (.not. file%axes("R18", START + i * 0.04d0, axes)) stop 1
    end do
    call cpu_time(t(3))
    do i = 0, 1999999
        if (.not. file%windup("R18", START + i * 0.04d0, satellite, receiver, cycles)) stop 1
    end do
    call cpu_time(t(4))
    print *, t(2:) - t(:3)
end program
"""
START = str(2205 * 604800)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        process("c-reader", "--dir", folder)
        process("attitude", DATA / "orbex" / "cod22050.sp3.gz", "-o", f"{folder}/day.obx")
        (Path(folder) / "speed.c").write_text(C.replace("START", START))
        (Path(folder) / "speed.f90").write_text(FORTRAN.replace("START", START))
        subprocess.run(["cc", "-O2", "-c", "yaw_orbex.c"], cwd=folder, check=True)
        builds = {
            "C": ["cc", "speed.c"],
            "Fortran": ["gfortran", "yaw_orbex_module.f90", "speed.f90"],
        }
        for language, build in builds.items():
            subprocess.run(
                [*build, "-O2", "yaw_orbex.o", "-lm", "-o", "speed"], cwd=folder, check=True
            )
            done = subprocess.run(["./speed"], cwd=folder, check=True, capture_output=True)
            reading, axes, windup = map(float, done.stdout.split())
            print(f"{language}: {reading:.2f} s to read 116 satellites at 30 s;", end=" ")
            print(f"{500 * axes:.0f} ns for the axes, {500 * windup:.0f} ns for the wind-up")


if __name__ == "__main__":
    main()
