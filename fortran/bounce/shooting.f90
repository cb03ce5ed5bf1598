!> A rough bounce by overshoot and undershoot, good enough to start Newton's method.
!>
!> The equation is x'' + (d-1)/r x' = U'(x), in units where the false vacuum is x = 0 and
!> U''(0) = 1. A shot starts from top - (top - barrier) exp(-depth). Very near a true vacuum
!> the equation is linear, and the shot starts further out instead, so a wall may be any size.
module shooting
  use constants, only: dp
  use status_codes, only: success, always_undershoots, not_converged
  use piecewise_polynomials, only: piecewise, evaluate, hermite
  implicit none (type, external)
  private
  public :: shoot

  type, public :: landscape
    !> U'(x) for x from 0 to `top`.
    type(piecewise) :: force
    integer :: dimension
    !> The last maximum of U before `top`.
    real(dp) :: barrier, top
    !> Whether `top` is a minimum of U, or only the end of the range.
    logical :: bounded
  end type landscape

  integer, parameter :: max_steps = 3000, inner_points = 12, tail_points = 40
  real(dp), parameter :: linear_depth = 6, step_size = 0.25_dp

contains

  !> `radius` is where the profile is half its central value, and `width` the wall's scale.
  pure subroutine shoot(land, guess, radius, width, status)
    type(landscape), intent(in) :: land
    type(piecewise), intent(out) :: guess
    real(dp), intent(out) :: radius, width
    integer, intent(out) :: status
    real(dp), allocatable :: path(:, :)
    real(dp) :: low, high, depth, miss, force, top_mass
    integer :: iteration, steps, piece
    logical :: over, bracketed

    allocate (path(3, -inner_points - 1:max_steps + tail_points))
    radius = 0
    width = 0
    piece = 1
    call evaluate(land%force, land%top, piece, force, top_mass)
    top_mass = merge(sqrt(max(top_mass, 0.0_dp)), 0.0_dp, land%bounded)
    low = 0
    high = 0
    depth = 1
    bracketed = .false.
    status = not_converged
    do iteration = 1, 100
      call take_shot(land, top_mass, depth, path(:, 0:max_steps), steps, over, miss)
      if (over) high = depth
      if (.not. over) low = depth
      bracketed = bracketed .or. over
      if (bracketed .and. miss < 0.03_dp*land%barrier .and. high - low < 1.0e-2_dp*high) status = success
      if (status == success) exit
      if (.not. bracketed .and. depth > merge(1.0e7_dp, 30.0_dp, top_mass > 0)) then
        status = always_undershoots
        return
      end if
      depth = merge((low + high)/2, 3*depth, bracketed)
    end do
    if (status == success) call complete_path(land, top_mass, path, steps, guess, radius, width)
  end subroutine shoot

  !> Runge-Kutta steps until x turns back or passes zero; `miss` is what is left of it then.
  pure subroutine take_shot(land, top_mass, depth, path, steps, over, miss)
    type(landscape), intent(in) :: land
    real(dp), intent(in) :: top_mass, depth
    real(dp), intent(out) :: path(:, 0:), miss
    integer, intent(out) :: steps
    logical, intent(out) :: over
    real(dp) :: r, x, v, h, gap, force, curvature, friction, v2, v3, v4, a1, a2, a3, a4, unused
    integer :: piece

    friction = land%dimension - 1
    piece = 1
    if (top_mass > 0 .and. depth > linear_depth) then
      gap = (land%top - land%barrier)*exp(-linear_depth)
      r = (depth - linear_depth)/top_mass
      x = land%top - gap
      v = -gap*top_mass*bessel_ratio(land%dimension, top_mass*r)
    else
      r = 0
      x = land%top - (land%top - land%barrier)*exp(-depth)
      v = 0
    end if

    over = .false.
    do steps = 0, max_steps - 1
      path(:, steps) = [r, x, v]
      over = x < 0
      if (over .or. v > 0) exit
      call evaluate(land%force, x, piece, force, curvature)
      h = step_size/sqrt(max(abs(curvature), abs(force)/(x + land%barrier), (v/(x + land%barrier))**2, &
                             merge(top_mass**2, 1.0_dp, top_mass > 0 .and. x > land%barrier)))
      if (r < h/4) then
        ! The series about the origin.
        r = h
        x = x + force*r**2/(2*land%dimension)*(1 + curvature*r**2/(4*(land%dimension + 2)))
        v = force*r/land%dimension*(1 + curvature*r**2/(2*(land%dimension + 2)))
        cycle
      end if
      h = min(h, r)
      a1 = force - friction/r*v
      v2 = v + h/2*a1
      call evaluate(land%force, x + h/2*v, piece, force, unused)
      a2 = force - friction/(r + h/2)*v2
      v3 = v + h/2*a2
      call evaluate(land%force, max(x + h/2*v2, 0.0_dp), piece, force, unused)
      a3 = force - friction/(r + h/2)*v3
      v4 = v + h*a3
      call evaluate(land%force, max(x + h*v3, 0.0_dp), piece, force, unused)
      a4 = force - friction/(r + h)*v4
      x = x + h/6*(v + 2*(v2 + v3) + v4)
      v = v + h/6*(a1 + 2*(a2 + a3) + a4)
      r = r + h
    end do
    steps = min(steps, max_steps - 1)
    miss = merge(-v, x, over)
  end subroutine take_shot

  !> I_(d/2)(z)/I_(d/2-1)(z), roughly, and right at both ends.
  elemental function bessel_ratio(dimension, z) result(ratio)
    integer, intent(in) :: dimension
    real(dp), intent(in) :: z
    real(dp) :: ratio

    ratio = z/((dimension - 1)/2.0_dp + sqrt(((dimension + 1)/2.0_dp)**2 + z**2))
  end function bessel_ratio

  !> Puts the linear solutions inside the shot's start and in place of its straying end.
  pure subroutine complete_path(land, top_mass, path, steps, guess, radius, width)
    type(landscape), intent(in) :: land
    real(dp), intent(in) :: top_mass
    real(dp), intent(inout) :: path(:, -inner_points - 1:)
    integer, intent(in) :: steps
    type(piecewise), intent(out) :: guess
    real(dp), intent(out) :: radius, width
    real(dp) :: r, x, power
    integer :: first, last, j

    first = 0
    do while (path(1, first) > 0)
      r = path(1, first) - 1/top_mass
      if (r < 0.3_dp/top_mass .or. first == -inner_points) r = 0
      x = (land%top - path(2, first)) &
          *exp(-min(50.0_dp, top_mass*(path(1, first) - r)*bessel_ratio(land%dimension, top_mass*(path(1, first) + r)/2)))
      first = first - 1
      path(:, first) = [r, land%top - x, -x*top_mass*bessel_ratio(land%dimension, top_mass*r)]
    end do

    last = 1
    do while (last < steps - 1 .and. path(2, last) > 0.12_dp*land%barrier)
      last = last + 1
    end do
    power = (land%dimension - 1)/2.0_dp
    do j = 1, tail_points
      r = path(1, last) + j
      x = path(2, last)*exp(-real(j, dp))*(path(1, last)/r)**power
      path(:, last + j) = [r, x, -x*(1 + power/r)]
    end do
    last = last + tail_points
    path(2:, last - 1:last) = 0
    guess = hermite(path(1, first:last), path(2, first:last), path(3, first:last))

    j = first + findloc(path(2, first:last) < path(2, first)/2, .true., dim=1) - 1
    radius = path(1, j) - (path(1, j) - path(1, j - 1))*(path(2, first)/2 - path(2, j))/(path(2, j - 1) - path(2, j))
    width = path(2, first)/(2*maxval(-path(3, first:last)))
  end subroutine complete_path
end module shooting
