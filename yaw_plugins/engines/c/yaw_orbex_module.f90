! Satellite attitude from an ORBEX file of yaw-plugins. Fortran 2008, over yaw_orbex.c.
! The units and the meanings are those of yaw_orbex.h. Each function is false for "no attitude",
! and then leaves its output as it was.
module yaw_orbex_module
    use, intrinsic :: iso_c_binding
    implicit none
    private

    type, public :: orbex_file
        type(c_ptr), private :: handle = c_null_ptr
    contains
        procedure :: open => open_file
        procedure :: close => close_file
        procedure :: axes
        procedure :: offset
        procedure :: windup
    end type

    interface
        type(c_ptr) function c_open(path, message, size) bind(c, name="yaw_orbex_open")
            import
            character(kind=c_char), intent(in) :: path(*)
            character(kind=c_char), intent(out) :: message(*)
            integer(c_size_t), value :: size
        end function

        subroutine c_close(file) bind(c, name="yaw_orbex_close")
            import
            type(c_ptr), value :: file
        end subroutine

        integer(c_int) function c_axes(file, sat, seconds, xyz) bind(c, name="yaw_orbex_axes")
            import
            type(c_ptr), value :: file
            character(kind=c_char), intent(in) :: sat(*)
            real(c_double), value :: seconds
            real(c_double), intent(inout) :: xyz(3, 3)
        end function

        integer(c_int) function c_offset(file, sat, seconds, body, earth_fixed) &
            bind(c, name="yaw_orbex_offset")
            import
            type(c_ptr), value :: file
            character(kind=c_char), intent(in) :: sat(*)
            real(c_double), value :: seconds
            real(c_double), intent(in) :: body(3)
            real(c_double), intent(inout) :: earth_fixed(3)
        end function

        integer(c_int) function c_windup(file, sat, seconds, satellite, receiver, cycles) &
            bind(c, name="yaw_orbex_windup")
            import
            type(c_ptr), value :: file
            character(kind=c_char), intent(in) :: sat(*)
            real(c_double), value :: seconds
            real(c_double), intent(in) :: satellite(3), receiver(3)
            real(c_double), intent(inout) :: cycles
        end function
    end interface

contains

    ! False, with the line and the cause in `message`, if the file cannot be read.
    logical function open_file(self, path, message)
        class(orbex_file), intent(inout) :: self
        character(*), intent(in) :: path
        character(*), intent(out) :: message
        character(kind=c_char, len=512) :: buffer

        call self%close()
        self%handle = c_open(trim(path)//c_null_char, buffer, len(buffer, c_size_t))
        open_file = c_associated(self%handle)
        message = ""
        if (.not. open_file) message = buffer(:index(buffer, c_null_char) - 1)
    end function

    subroutine close_file(self)
        class(orbex_file), intent(inout) :: self

        call c_close(self%handle)
        self%handle = c_null_ptr
    end subroutine

    ! The body's X, Y and Z are the columns xyz(:, 1), xyz(:, 2) and xyz(:, 3).
    logical function axes(self, sat, seconds, xyz)
        class(orbex_file), intent(in) :: self
        character(3), intent(in) :: sat
        real(c_double), intent(in) :: seconds
        real(c_double), intent(inout) :: xyz(3, 3)

        axes = c_axes(self%handle, sat//c_null_char, seconds, xyz) == 0
    end function

    logical function offset(self, sat, seconds, body, earth_fixed)
        class(orbex_file), intent(in) :: self
        character(3), intent(in) :: sat
        real(c_double), intent(in) :: seconds, body(3)
        real(c_double), intent(inout) :: earth_fixed(3)

        offset = c_offset(self%handle, sat//c_null_char, seconds, body, earth_fixed) == 0
    end function

    logical function windup(self, sat, seconds, satellite, receiver, cycles)
        class(orbex_file), intent(in) :: self
        character(3), intent(in) :: sat
        real(c_double), intent(in) :: seconds, satellite(3), receiver(3)
        real(c_double), intent(inout) :: cycles

        windup = c_windup(self%handle, sat//c_null_char, seconds, satellite, receiver, cycles) == 0
    end function

end module
