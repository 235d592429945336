! An example with the input and the output of caller.c.
!
!     cc -std=c99 -c yaw_orbex.c
!     gfortran yaw_orbex_module.f90 caller.f90 yaw_orbex.o -o caller
program caller
    use, intrinsic :: iso_fortran_env, only: error_unit, real64
    use yaw_orbex_module, only: orbex_file, yaw_unreliable
    implicit none
    type(orbex_file) :: file
    character(4096) :: path, message
    character(3) :: sat
    real(real64) :: receiver(3), body(3), satellite(3), axes(3, 3), offset(3), seconds, cycles
    character(32) :: regime
    integer :: status, reliability
    logical :: found

    read (*, *, iostat=status) receiver, body
    if (all(command_argument_count() /= [2, 3]) .or. status /= 0) then
        write (error_unit, "(a)") "usage: caller FILE.obx SAT [reliable] < queries"
        stop 2
    end if
    call get_command_argument(1, path)
    call get_command_argument(2, sat)
    if (.not. file%open(path, message)) then
        write (error_unit, "(2a)") "error: ", trim(message)
        stop 3
    end if
    cycles = 0
    do
        read (*, *, iostat=status) seconds, satellite
        if (status /= 0) exit
        found = command_argument_count() == 3
        if (found) found = file%flags(sat, seconds, reliability, regime)
        if (found) found = reliability == yaw_unreliable
        if (found) then
            write (*, "(2a)") "dropped in ", trim(regime)
            cycle
        end if
        found = file%axes(sat, seconds, axes)
        if (found) found = file%offset(sat, seconds, body, offset)
        if (found) found = file%windup(sat, seconds, satellite, receiver, cycles)
        if (found) then
            write (*, "(13f19.13)") axes, offset, cycles
        else
            write (*, "(a)") "no attitude"
        end if
    end do
    call file%close()
end program
