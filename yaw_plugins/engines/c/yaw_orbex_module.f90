! Satellite attitude from an ORBEX file of yaw-plugins. Fortran 2008, over yaw_orbex.c.
! The units and the meanings are those of yaw_orbex.h. Each function is false for "no attitude",
! and then leaves its output as it was.
module yaw_orbex_module
    use, intrinsic :: iso_c_binding
    implicit none
    private

    integer, parameter, public :: yaw_unmarked = -1, yaw_unreliable = 0, yaw_reliable = 1

    type, public :: orbex_file
        type(c_ptr), private :: handle = c_null_ptr
    contains
        procedure :: open => open_file
        procedure :: close => close_file
        procedure :: add
        procedure :: satellites
        procedure :: span
        procedure :: flags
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

        integer(c_int) function c_add(file, path, message, size) bind(c, name="yaw_orbex_add")
            import
            type(c_ptr), value :: file
            character(kind=c_char), intent(in) :: path(*)
            character(kind=c_char), intent(out) :: message(*)
            integer(c_size_t), value :: size
        end function

        integer(c_size_t) function c_count(file) bind(c, name="yaw_orbex_satellite_count")
            import
            type(c_ptr), value :: file
        end function

        type(c_ptr) function c_satellite(file, place) bind(c, name="yaw_orbex_satellite")
            import
            type(c_ptr), value :: file
            integer(c_size_t), value :: place
        end function

        integer(c_int) function c_span(file, sat, first, last) bind(c, name="yaw_orbex_span")
            import
            type(c_ptr), value :: file, sat
            real(c_double), intent(inout) :: first, last
        end function

        integer(c_int) function c_flags(file, sat, seconds, reliability, regime) &
            bind(c, name="yaw_orbex_flags")
            import
            type(c_ptr), value :: file
            character(kind=c_char), intent(in) :: sat(*)
            real(c_double), value :: seconds
            integer(c_int), intent(inout) :: reliability
            type(c_ptr), intent(inout) :: regime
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

    ! A further file into an open one. False, with the cause in `message`, if it cannot be read.
    logical function add(self, path, message)
        class(orbex_file), intent(inout) :: self
        character(*), intent(in) :: path
        character(*), intent(out) :: message
        character(kind=c_char, len=512) :: buffer

        add = c_add(self%handle, trim(path)//c_null_char, buffer, len(buffer, c_size_t)) == 0
        message = ""
        if (.not. add) message = buffer(:index(buffer, c_null_char) - 1)
    end function

    function satellites(self) result(names)
        class(orbex_file), intent(in) :: self
        character(3), allocatable :: names(:)
        integer(c_size_t) :: place

        allocate (names(c_count(self%handle)))
        do place = 1, size(names, kind=c_size_t)
            call copy_text(c_satellite(self%handle, place - 1), names(place))
        end do
    end function

    ! Of one satellite, or without `sat` of all.
    logical function span(self, first, last, sat)
        class(orbex_file), intent(in) :: self
        real(c_double), intent(inout) :: first, last
        character(3), intent(in), optional :: sat
        character(kind=c_char), target :: name(4)

        if (present(sat)) then
            name = transfer(sat//c_null_char, name)
            span = c_span(self%handle, c_loc(name), first, last) == 0
        else
            span = c_span(self%handle, c_null_ptr, first, last) == 0
        end if
    end function

    ! `reliability` becomes yaw_reliable, yaw_unreliable or yaw_unmarked.
    logical function flags(self, sat, seconds, reliability, regime)
        class(orbex_file), intent(in) :: self
        character(3), intent(in) :: sat
        real(c_double), intent(in) :: seconds
        integer(c_int), intent(inout) :: reliability
        character(*), intent(inout) :: regime
        type(c_ptr) :: text

        text = c_null_ptr
        flags = c_flags(self%handle, sat//c_null_char, seconds, reliability, text) == 0
        if (flags) call copy_text(text, regime)
    end function

    subroutine copy_text(from, to)
        type(c_ptr), intent(in) :: from
        character(*), intent(out) :: to
        character(kind=c_char), pointer :: letters(:)
        integer :: place

        call c_f_pointer(from, letters, [len(to)])
        to = ""
        do place = 1, len(to)
            if (letters(place) == c_null_char) exit
            to(place:place) = letters(place)
        end do
    end subroutine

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
