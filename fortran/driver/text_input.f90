!> Text as people save it, and numbers as they spell them. An error is a message that is not empty.
module text_input
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp
  use floating_point, only: is_finite
  implicit none (type, external)
  private
  public :: read_text, next_line, to_number, lower, replaced, without, stripped, starts_with, utf8, decimal, nearest_word

  character, parameter, public :: tab = achar(9), newline = achar(10)
  character(len=*), parameter, public :: blanks = " "//tab//achar(11)//achar(12)
  character(len=*), parameter, public :: digits = "0123456789", letters = "abcdefghijklmnopqrstuvwxyz"
  integer, parameter :: max_file_bytes = 200000000

  ! Code points. Those of the spaces and the minus signs are as in pywrap/_io/text.py.
  integer, parameter :: byte_order_mark = 65279, no_break_space = 160
  integer, parameter :: invisible(3) = [byte_order_mark, 8203, 26], other_spaces(3) = [no_break_space, 8201, 8239]
  integer, parameter :: minus_signs(4) = [8722, 8211, 8208, 8209], letters_phi(3) = [966, 981, 934]

contains

  !> The file in ASCII, with LF line ends. A Unicode minus becomes -, and phi's letter its name.
  !> Other bytes stay as they are, so that a file name in UTF-8 survives.
  subroutine read_text(path, text, error)
    character(len=*), intent(in) :: path
    character(len=:), allocatable, intent(out) :: text, error
    integer(int64) :: bytes
    integer :: unit, status, k

    error = ""
    open (newunit=unit, file=path, access="stream", action="read", status="old", iostat=status)
    if (status == 0) then
      inquire (unit=unit, size=bytes)
      if (bytes > max_file_bytes) error = path//" is over the limit of 200 MB"
      allocate (character(len=merge(0_int64, max(bytes, 0_int64), error /= "")) :: text)
      read (unit, iostat=status) text
      close (unit)
    end if
    if (status /= 0) error = "cannot read "//path
    if (error /= "") return

    text = as_utf8(text)
    text = text(:verify(text, char(0), back=.true.))
    do k = 1, 3
      text = replaced(replaced(replaced(text, utf8(invisible(k)), ""), utf8(other_spaces(k)), " "), utf8(letters_phi(k)), "phi")
    end do
    do k = 1, size(minus_signs)
      text = replaced(text, utf8(minus_signs(k)), "-")
    end do
    text = replaced(replaced(text, repeat(achar(13), 2)//newline, newline), achar(13)//newline, newline)
    text = replaced(text, achar(13), newline)//newline
    if (index(text, char(0)) > 0) error = path//" is not a text file"
  end subroutine read_text

  !> UTF-16 and UTF-32 show by their marks, or by their zeros.
  pure function as_utf8(bytes) result(text)
    character(len=*), intent(in) :: bytes
    character(len=:), allocatable :: text
    character(len=*), parameter :: little = char(255)//char(254), big = char(254)//char(255), zeros = char(0)//char(0)
    character, parameter :: windows_dash = char(150)

    if (starts_with(bytes, little//zeros)) then
      text = from_wide(bytes, 4, low=1, high=2)
    else if (starts_with(bytes, zeros//big)) then
      text = from_wide(bytes, 4, low=4, high=3)
    else if (starts_with(bytes, little) .or. index(bytes(:min(len(bytes), 2)), char(0)) == 2) then
      text = from_wide(bytes, 2, low=1, high=2)
    else if (starts_with(bytes, big) .or. starts_with(bytes, char(0))) then
      text = from_wide(bytes, 2, low=2, high=1)
    else if (is_utf8(bytes)) then
      text = bytes
    else
      text = replaced(replaced(bytes, char(no_break_space), " "), windows_dash, "-")
    end if
  end function as_utf8

  !> Whether each leading byte has its following ones, and no other has any.
  pure logical function is_utf8(bytes)
    character(len=*), intent(in) :: bytes
    integer :: k, code, awaited

    is_utf8 = .false.
    awaited = 0
    do k = 1, len(bytes)
      code = ichar(bytes(k:k))
      if ((code >= 128 .and. code < 192) .neqv. awaited > 0) return
      awaited = max(awaited - 1, count(code >= [192, 224, 240]))
    end do
    is_utf8 = awaited == 0
  end function is_utf8

  pure function utf8(code) result(bytes)
    integer, intent(in) :: code
    character(len=:), allocatable :: bytes

    if (code < 128) then
      bytes = char(code)
    else if (code < 2048) then
      bytes = char(192 + code/64)//char(128 + mod(code, 64))
    else
      bytes = char(224 + code/4096)//char(128 + mod(code/64, 64))//char(128 + mod(code, 64))
    end if
  end function utf8

  !> Each character takes `width` bytes, of which those at `low` and `high` tell all that a table needs.
  pure function from_wide(wide, width, low, high) result(text)
    character(len=*), intent(in) :: wide
    integer, intent(in) :: width, low, high
    character(len=:), allocatable :: text, bytes
    integer :: i, used

    allocate (character(len=3*(len(wide)/width)) :: text)
    used = 0
    do i = 0, len(wide) - width, width
      bytes = utf8(ichar(wide(i + low:i + low)) + 256*ichar(wide(i + high:i + high)))
      text(used + 1:used + len(bytes)) = bytes
      used = used + len(bytes)
    end do
    text = text(:used)
  end function from_wide

  pure function replaced(text, old, new) result(changed)
    character(len=*), intent(in) :: text, old, new
    character(len=:), allocatable :: changed
    integer :: from, used, found

    allocate (character(len=len(text)*max(1, (len(new) + len(old) - 1)/len(old))) :: changed)
    from = 1
    used = 0
    do
      found = index(text(from:), old)
      if (found == 0) exit
      changed(used + 1:used + found - 1 + len(new)) = text(from:from + found - 2)//new
      used = used + found - 1 + len(new)
      from = from + found - 1 + len(old)
    end do
    changed = changed(:used)//text(from:)
  end function replaced

  pure function without(text, characters) result(rest)
    character(len=*), intent(in) :: text, characters
    character(len=:), allocatable :: rest
    integer :: k

    rest = text
    do k = 1, len(characters)
      rest = replaced(rest, characters(k:k), "")
    end do
  end function without

  !> Without these characters at either end.
  pure function stripped(text, characters) result(middle)
    character(len=*), intent(in) :: text, characters
    character(len=:), allocatable :: middle

    middle = text(max(verify(text, characters), 1):verify(text, characters, back=.true.))
  end function stripped

  pure logical function starts_with(text, prefix)
    character(len=*), intent(in) :: text, prefix

    starts_with = index(text(:min(len(text), len(prefix))), prefix) == 1
  end function starts_with

  !> The line that starts at `position`, which moves on to the next.
  pure subroutine next_line(text, position, line)
    character(len=*), intent(in) :: text
    integer, intent(inout) :: position
    character(len=:), allocatable, intent(out) :: line
    integer :: length

    length = index(text(position:), newline) - 1
    line = text(position:position + length - 1)
    position = position + length + 1
  end subroutine next_line

  !> A finite number as Python, Fortran or Mathematica writes it, and nothing else.
  pure subroutine to_number(word, value, valid)
    character(len=*), intent(in) :: word
    real(dp), intent(out) :: value
    logical, intent(out) :: valid
    character(len=:), allocatable :: plain, mantissa, power
    integer :: mark, tick, status

    value = 0
    plain = replaced(replaced(lower(trim(adjustl(word))), "*^", "e"), "d", "e")
    mark = index(plain//"e", "e")
    ! Mathematica's 1.5`20 states a precision.
    tick = index(plain(:mark - 1), "`")
    if (tick > 0 .and. verify(plain(tick + 1:mark - 1), digits//".") == 0) then
      plain = plain(:tick - 1)//plain(mark:)
      mark = tick
    end if
    mantissa = unsigned(plain(:mark - 1))
    valid = verify(mantissa, digits//".") == 0 .and. scan(mantissa, digits) > 0 &
            .and. index(mantissa, ".") == index(mantissa, ".", back=.true.)
    if (mark <= len(plain)) then
      power = unsigned(plain(mark + 1:))
      valid = valid .and. len(power) > 0 .and. len(power) <= 3 .and. verify(power, digits) == 0
      ! Reading a number that overflows would trap in a checked build.
      if (len(power) == 3 .and. index(plain, "e-") == 0) valid = valid .and. power <= "200"
    end if
    valid = valid .and. index(mantissa//".", ".") <= 100
    if (.not. valid) return
    read (plain, *, iostat=status) value
    valid = status == 0
    if (valid) valid = is_finite(value)
  end subroutine to_number

  pure function unsigned(word) result(rest)
    character(len=*), intent(in) :: word
    character(len=:), allocatable :: rest

    rest = word(merge(2, 1, scan(word, "+-") == 1):)
  end function unsigned

  pure function lower(text) result(small)
    character(len=*), intent(in) :: text
    character(len=len(text)) :: small
    integer :: i

    small = text
    do i = 1, len(text)
      if (text(i:i) >= "A" .and. text(i:i) <= "Z") small(i:i) = achar(iachar(text(i:i)) + 32)
    end do
  end function lower

  pure function decimal(number) result(text)
    integer, intent(in) :: number
    character(len=:), allocatable :: text
    character(len=12) :: buffer

    write (buffer, "(i0)") number
    text = trim(buffer)
  end function decimal

  !> The option that the fewest edits turn `word` into.
  pure function nearest_word(word, options) result(best)
    character(len=*), intent(in) :: word, options(:)
    character(len=:), allocatable :: best
    integer :: edits(size(options)), row(0:len(options)), diagonal, above, option, i, j

    do option = 1, size(options)
      row = [(j, j=0, len(options))]
      do i = 1, min(len(word), 60)
        diagonal = row(0)
        row(0) = i
        do j = 1, len_trim(options(option))
          above = row(j)
          row(j) = min(above + 1, row(j - 1) + 1, diagonal + merge(0, 2, word(i:i) == options(option) (j:j)))
          diagonal = above
        end do
      end do
      edits(option) = row(len_trim(options(option)))
    end do
    best = trim(options(minloc(edits, dim=1)))
  end function nearest_word
end module text_input
