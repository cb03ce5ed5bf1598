!> A profile from a table of r and phi, under the rules of docs/commands.md.
module profile_table
  use constants, only: dp
  use polynomials, only: lagrange_basis
  use piecewise_polynomials, only: piecewise, piecewise_from
  use text_input, only: read_text, next_line, to_number, lower, replaced, decimal, tab, newline
  implicit none (type, external)
  private
  public :: read_profile

  integer, parameter :: max_rows = 1000000, max_columns = 64, cell_length = 64
  character(len=4), parameter :: spreadsheet_errors(6) = ["#N/A", "#NUM", "#DIV", "#VAL", "#REF", "#NAM"]

contains

  !> The profile, and a twin through every second row, whose distance from it bounds its error.
  subroutine read_profile(path, profile, twin, error)
    character(len=*), intent(in) :: path
    type(piecewise), intent(out) :: profile, twin
    character(len=:), allocatable, intent(out) :: error
    real(dp), allocatable :: rows(:, :)
    integer, allocatable :: kept(:)
    integer :: i, n

    call read_rows(path, rows, error)
    if (error /= "") return
    rows = rows(:, sorted_order(rows(1, :)))
    do i = 2, size(rows, 2)
      if (rows(1, i) <= rows(1, i - 1) .and. abs(rows(2, i) - rows(2, i - 1)) > 0) then
        error = path//", line "//decimal(nint(rows(3, i)))//": this r has another phi on line "//decimal(nint(rows(3, i - 1)))
        return
      end if
    end do
    n = size(rows, 2)
    kept = pack([(i, i=1, n)], [.true., rows(1, 2:) > rows(1, :n - 1) + 1.0e-9_dp*abs(rows(1, n))])
    rows = rows(:, kept)
    n = size(rows, 2)
    if (n < 16) then
      error = path//": a profile needs at least 16 different radii"
    else if (rows(1, 1) < 0 .or. maxval(abs(rows(:2, :))) > 1.0e9_dp) then
      error = path//": r must not be negative, and no number over 1e9"
    else if (abs(rows(2, n)) >= 0.1_dp*rows(2, 1)) then
      error = path//": the profile must start at phi > 0 and end near phi = 0"
    else
      profile = interpolated(rows(1, :), rows(2, :))
      twin = interpolated(rows(1, ::2), rows(2, ::2))
    end if
  end subroutine read_profile

  !> rows(:, i) is r, phi and the line's number.
  subroutine read_rows(path, rows, error)
    character(len=*), intent(in) :: path
    real(dp), allocatable, intent(out) :: rows(:, :)
    character(len=:), allocatable, intent(out) :: error
    character(len=:), allocatable :: text, line
    character(len=cell_length), allocatable :: cells(:), header(:)
    real(dp) :: value
    integer :: position, number, used, places(2), found(2), comment, k, doubtful, title_width
    logical :: valid, points, commas, grouped

    call read_text(path, text, error)
    if (error /= "") return
    used = 0
    do k = 1, len(text)
      if (text(k:k) == newline) used = used + 1
    end do
    if (used > max_rows + 1000) error = path//" has more lines than the limit of "//decimal(max_rows)//" rows"
    if (error /= "") return
    allocate (rows(3, used), header(0))
    position = 1
    number = 0
    used = 0
    places = [1, 2]
    doubtful = 0
    title_width = 0
    points = .false.
    commas = .false.
    grouped = index(text, ";") == 0
    do while (position <= len(text))
      call next_line(text, position, line)
      number = number + 1
      comment = scan(line//"#", "#!%")
      ! A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
      if (any(line(comment:min(comment + 3, len(line))) == spreadsheet_errors)) comment = len(line) + 1
      if (used == 0) then
        cells = split(line(merge(comment + 1, 1, line(:comment - 1) == ""):))
        found = [column(cells, ["r     ", "radius", "rho   "]), column(cells, ["phi  ", "field"])]
        if (all(found > 0)) then
          header = cells
          places = found
          doubtful = 0
          cycle
        end if
      end if
      cells = split(line(:comment - 1))
      if (size(cells) == 0) cycle
      if (size(cells) == size(header)) then
        if (all(cells == header)) cycle
      end if
      if (used == 0 .and. .not. is_data(cells, scan(line, ",;|"//tab) > 0 .or. size(header) > 0)) then
        if (size(header) == 0) doubtful = merge(0, number, lower(trim(cells(1))//cells(size(cells))) == "xy")
        title_width = size(cells)
        cycle
      end if
      if (doubtful > 0 .and. title_width == size(cells)) then
        error = path//", line "//decimal(doubtful)//": cannot tell the columns; name them r and phi, or start a title with #"
        return
      end if

      used = used + 1
      rows(3, used) = number
      if (size(cells) /= max(size(header), 2)) error = decimal(size(cells))//" column(s), not "//decimal(max(size(header), 2))
      do k = 1, merge(2, 0, error == "")
        associate (cell => cells(places(k)))
          call to_number(replaced(cell, ",", "."), value, valid)
          if (.not. valid) error = trim(merge("r  ", "phi", k == 1))//" is '"//trim(cell)//"', not a finite number"
          rows(k, used) = value
          points = points .or. index(cell, ".") > 0
          commas = commas .or. index(cell, ",") > 0
          if (index(cell, ",") > 0) grouped = grouped .and. len_trim(cell) - index(cell, ",") == 3 .and. abs(value) >= 1
        end associate
      end do
      if (points .and. commas) error = "decimal points and commas are mixed; write every number with a decimal point"
      if (error /= "") then
        error = path//", line "//decimal(number)//": "//error
        return
      end if
    end do
    if (used == 0) error = path//" has no rows of numbers"
    if (commas .and. grouped) error = path//": its commas could be decimal or separate thousands; use decimal points"
    rows = rows(:, :used)
  end subroutine read_rows

  !> The line's cells, without quotes and without units in brackets.
  pure function split(raw) result(cells)
    character(len=*), intent(in) :: raw
    character(len=cell_length), allocatable :: cells(:)
    character(len=:), allocatable :: line
    character :: mark
    integer :: opening, closing, length

    line = raw(:min(len(raw), max_columns*cell_length))
    do
      opening = scan(line, "([")
      closing = scan(line, ")]")
      if (opening == 0 .or. closing < opening) exit
      line = line(:opening - 1)//line(closing + 1:)
    end do
    if (index(line, '","') > 0) line = replaced(line, '","', ";")
    line = trim(adjustl(replaced(replaced(replaced(line, '"', ""), tab, " "), "|", ";")))
    if (index(line, ";") > 0) then
      mark = ";"
    else if (index(line, ",") > 0 .and. (index(line, " ") == 0 .or. index(line, ", ") + index(line, " ,") > 0)) then
      mark = ","
    else
      mark = " "
    end if
    allocate (cells(0))
    do while (verify(line, mark//" ") > 0 .and. size(cells) < max_columns)
      length = index(line//mark, mark) - 1
      cells = [character(len=cell_length) :: cells, adjustl(line(:length))]
      if (len_trim(adjustl(line(:length))) > cell_length) cells(size(cells)) = "(too long)"
      line = trim(adjustl(line(min(length + 2, len(line) + 1):)))
    end do
  end function split

  pure integer function column(cells, aliases)
    character(len=*), intent(in) :: cells(:), aliases(:)
    integer :: k

    column = 0
    do k = 1, size(cells)
      if (any(lower(cells(k) (:index(trim(cells(k))//"/", "/") - 1)) == aliases)) column = k
    end do
  end function column

  !> Whether the line is a row, sound or not, and no title.
  pure logical function is_data(cells, delimited)
    character(len=*), intent(in) :: cells(:)
    !> By something other than spaces, which would also part the words of a title.
    logical, intent(in) :: delimited
    logical :: numeric(size(cells))
    real(dp) :: unused
    integer :: k

    do k = 1, size(cells)
      call to_number(replaced(cells(k), ",", "."), unused, numeric(k))
      numeric(k) = numeric(k) .or. any(lower(cells(k)) == ["nan", "inf", "   "])
    end do
    is_data = 2*count(numeric) > size(cells) .or. (any(numeric) .and. size(cells) <= 2 .and. (delimited .or. numeric(1)))
  end function is_data

  !> A stable merge sort.
  pure recursive function sorted_order(keys) result(order)
    real(dp), intent(in) :: keys(:)
    integer, allocatable :: order(:), left(:), right(:)
    integer :: half, i, j
    logical :: take_left

    order = [(i, i=1, size(keys))]
    if (size(keys) < 2) return
    half = size(keys)/2
    left = sorted_order(keys(:half))
    right = half + sorted_order(keys(half + 1:))
    i = 1
    j = 1
    do while (i + j - 1 <= size(keys))
      take_left = j > size(right)
      if (.not. take_left .and. i <= half) take_left = keys(left(i)) <= keys(right(j))
      if (take_left) then
        order(i + j - 1) = left(i)
        i = i + 1
      else
        order(i + j - 1) = right(j)
        j = j + 1
      end if
    end do
  end function sorted_order

  !> On each interval the quintic through the six nearest points, mirrored at the origin.
  pure function interpolated(r, phi) result(f)
    real(dp), intent(in) :: r(:), phi(:)
    type(piecewise) :: f
    real(dp), allocatable :: x(:), y(:), breaks(:), c(:, :)
    integer :: first, j, low

    first = merge(2, 1, r(1) < 0.1_dp*(r(2) - r(1)))
    x = [-r(first + 2:first:-1), r]
    y = [phi(first + 2:first:-1), phi]
    breaks = [0.0_dp, r(first:)]
    allocate (c(0:5, size(breaks) - 1))
    do j = 1, size(c, 2)
      low = min(j + first - 1, size(x) - 5)
      c(:, j) = matmul(lagrange_basis((2*x(low:low + 5) - breaks(j) - breaks(j + 1))/(breaks(j + 1) - breaks(j))), &
                       y(low:low + 5))
    end do
    ! A thin wall often comes without its flat interior.
    if (r(1) > 2*(r(2) - r(1))) then
      c(:, 1) = 0
      c(0, 1) = phi(1)
      do j = 2, 3
        c(:, j) = matmul(lagrange_basis((2*r(:6) - breaks(j) - breaks(j + 1))/(breaks(j + 1) - breaks(j))), phi(:6))
      end do
    end if
    f = piecewise_from(breaks, c)
  end function interpolated
end module profile_table
