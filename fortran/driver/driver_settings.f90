!> The driver's namelist. It is read here, not by the compiler's runtime, whose errors name no line.
module driver_settings
  use constants, only: dp
  use text_input, only: read_text, next_line, to_number, lower, replaced, decimal, nearest_word, tab, digits
  implicit none (type, external)
  private
  public :: read_settings

  type, public :: settings
    real(dp) :: m_higgs = 0, temperature = 0
    real(dp) :: m_top = 170, m_w = 80.2_dp, g = 0.651616_dp
    real(dp) :: width = 0, tolerance = 1.0e-5_dp
    !> The last partial wave that is written out.
    integer :: l_max = 5
    character(len=:), allocatable :: profile, output
    logical :: overwrite = .false.
  end type settings

  character(len=11), parameter :: names(11) = [character(len=11) :: "m_higgs", "temperature", "m_top", "m_w", &
                                                "g", "width", "tolerance", "l_max", "profile", "output", "overwrite"]

contains

  subroutine read_settings(path, chosen, error)
    character(len=*), intent(in) :: path
    type(settings), intent(out) :: chosen
    character(len=:), allocatable, intent(out) :: error
    character(len=:), allocatable :: text, line, word, name
    logical :: seen(size(names)), opened, closed, quoted, have_sign
    integer :: position, number, which

    call read_text(path, text, error)
    if (error /= "") return
    chosen%profile = ""
    chosen%output = ""
    seen = .false.
    opened = .false.
    closed = .false.
    have_sign = .false.
    name = ""
    position = 1
    number = 0
    do while (position <= len(text) .and. error == "")
      call next_line(text, position, line)
      number = number + 1
      if (.not. opened .and. index(adjustl(replaced(line, tab, " ")), "&") /= 1) cycle
      do while (error == "")
        call next_word(line, word, quoted, error)
        if (error /= "" .or. (word == "" .and. .not. quoted)) exit
        if (closed) then
          error = "'"//word//"' follows the / that ends the namelist; a file name needs quotes"
        else if (.not. opened) then
          opened = .true.
          if (lower(word) /= "&loopbounce") error = "the group must be &loopbounce, not "//word
        else if (have_sign) then
          which = findloc(names == name, .true., dim=1)
          call assign(name, word, chosen, error)
          if (seen(which)) error = name//" is set twice"
          seen(which) = .true.
          have_sign = .false.
          name = ""
        else if (name /= "") then
          have_sign = word == "="
          if (.not. have_sign) error = "= must follow "//name
        else if (word == "/" .or. lower(word) == "&end") then
          closed = .true.
        else if (scan(word, digits) == 1) then
          error = "'"//word//"' belongs to no setting; a namelist needs decimal points, not commas"
        else
          name = replaced(lower(word), "-", "_")
          if (.not. any(names == name)) error = "unknown setting '"//word//"': did you mean '"//nearest_word(name, names)//"'?"
        end if
      end do
      if (error /= "") error = path//", line "//decimal(number)//": "//error
    end do
    if (error /= "") return
    if (.not. all(seen(:2))) error = path//": m_higgs and temperature must both be set"
    if (.not. closed) error = path//": the namelist must start with &loopbounce and end with /"
  end subroutine read_settings

  !> Takes the next word, =, / or quoted text off the line. Nothing is left at a comment.
  pure subroutine next_word(line, word, quoted, error)
    character(len=:), allocatable, intent(inout) :: line, error
    character(len=:), allocatable, intent(out) :: word
    logical, intent(out) :: quoted
    integer :: first, length

    word = ""
    quoted = .false.
    first = verify(line, " ,;"//tab)
    if (first == 0) return
    if (scan(line(first:first), "!#") > 0) return
    quoted = scan(line(first:first), "'"//'"') > 0
    if (quoted) then
      length = index(line(first + 1:), line(first:first)) + 1
      if (length == 1) error = "a quote is not closed"
      word = line(first + 1:first + length - 2)
    else
      length = max(1, scan(line(first:)//" ", " ,;=/!#"//tab) - 1)
      word = line(first:first + length - 1)
    end if
    line = line(first + length:)
  end subroutine next_word

  pure subroutine assign(name, word, chosen, error)
    character(len=*), intent(in) :: name, word
    type(settings), intent(inout) :: chosen
    character(len=:), allocatable, intent(inout) :: error
    real(dp) :: value
    logical :: valid

    call to_number(word, value, valid)
    if (.not. valid .and. findloc(names == name, .true., dim=1) <= 8) then
      error = name//" is '"//word//"', not a finite number"
      return
    end if
    select case (name)
    case ("m_higgs")
      chosen%m_higgs = value
    case ("temperature")
      chosen%temperature = value
    case ("m_top")
      chosen%m_top = value
    case ("m_w")
      chosen%m_w = value
    case ("g")
      chosen%g = value
    case ("width")
      chosen%width = value
    case ("tolerance")
      chosen%tolerance = value
    case ("l_max")
      chosen%l_max = nint(min(max(value, -1.0_dp), 1001.0_dp))
      if (abs(value - chosen%l_max) > 0 .or. value < 0 .or. value > 1000) error = "l_max must be a whole number from 0 to 1000"
      return
    case ("profile")
      chosen%profile = word
    case ("output")
      chosen%output = word
    case default
      chosen%overwrite = any(replaced(lower(word), ".", "") == ["t   ", "true"])
      valid = chosen%overwrite .or. any(replaced(lower(word), ".", "") == ["f    ", "false"])
      if (.not. valid) error = "overwrite must be .true. or .false."
      return
    end select
    if (name == "profile" .or. name == "output") return
    if (any(name == ["m_top", "width"])) then
      if (value < 0 .or. value > 1.0e9_dp) error = name//" must be from 0 to 1e9"
    else if (value < 1.0e-12_dp .or. value > 1.0e9_dp) then
      error = name//" must be positive, from 1e-12 to 1e9"
    end if
  end subroutine assign
end module driver_settings
