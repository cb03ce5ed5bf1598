!> Text as people save it, and numbers as they spell them. An error is a message that is not empty.
module text_input
  use, intrinsic :: iso_fortran_env, only: int64
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use constants, only: dp
  implicit none (type, external)
  private
  public :: read_text, next_line, to_number, lower, replaced, decimal, nearest_word

  character, parameter, public :: tab = achar(9), newline = achar(10)
  integer, parameter :: max_file_bytes = 200000000

contains

  !> The file in ASCII, with LF line ends. A Unicode minus becomes -, and phi's letter its name.
  !> Other bytes stay as they are, so that a file name in UTF-8 survives.
  subroutine read_text(path, text, error)
    character(len=*), intent(in) :: path
    character(len=:), allocatable, intent(out) :: text, error
    integer(int64) :: bytes
    integer :: unit, status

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

    if (len(text) >= 4) then
      if (text(:2) == char(255)//char(254) .or. (text(2:2) == char(0) .and. text(1:1) /= char(0))) then
        text = from_utf16(text, 0)
      else if (text(:2) == char(254)//char(255) .or. text(1:1) == char(0)) then
        text = from_utf16(text, 1)
      end if
    end if
    text = replaced(replaced(text, utf8(65279), ""), achar(26), "")
    text = replaced(replaced(text, utf8(8722), "-"), utf8(8211), "-")
    text = replaced(replaced(replaced(text, utf8(160), " "), utf8(966), "phi"), utf8(981), "phi")
    text = replaced(replaced(text, achar(13)//newline, newline), achar(13), newline)//newline
    if (index(text, char(0)) > 0) error = path//" is not a text file"
  end subroutine read_text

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

  !> `low` is the place of each pair's low byte: 0 or 1.
  pure function from_utf16(pairs, low) result(text)
    character(len=*), intent(in) :: pairs
    integer, intent(in) :: low
    character(len=:), allocatable :: text, bytes
    integer :: i, used

    allocate (character(len=3*(len(pairs)/2)) :: text)
    used = 0
    do i = 1, len(pairs) - 1, 2
      bytes = utf8(ichar(pairs(i + low:i + low)) + 256*ichar(pairs(i + 1 - low:i + 1 - low)))
      text(used + 1:used + len(bytes)) = bytes
      used = used + len(bytes)
    end do
    text = text(:used)
  end function from_utf16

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
    integer :: mark, status

    value = 0
    plain = replaced(replaced(lower(trim(adjustl(word))), "*^", "e"), "d", "e")
    mark = index(plain//"e", "e")
    mantissa = unsigned(plain(:mark - 1))
    valid = verify(mantissa, "0123456789.") == 0 .and. scan(mantissa, "0123456789") > 0 &
            .and. index(mantissa, ".") == index(mantissa, ".", back=.true.)
    if (mark <= len(plain)) then
      power = unsigned(plain(mark + 1:))
      valid = valid .and. len(power) > 0 .and. len(power) <= 3 .and. verify(power, "0123456789") == 0
    end if
    if (.not. valid) return
    read (plain, *, iostat=status) value
    valid = status == 0
    if (valid) valid = ieee_is_finite(value)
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

  pure function decimal(number) result(digits)
    integer, intent(in) :: number
    character(len=:), allocatable :: digits
    character(len=12) :: buffer

    write (buffer, "(i0)") number
    digits = trim(buffer)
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
