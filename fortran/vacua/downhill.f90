!> A point rolling down a potential, by Newton's method in a trust region.
!>
!> The region is a box along the Hessian's eigenvectors, so a step from a saddle leads down from it.
module downhill
  use constants, only: dp
  use floating_point, only: is_finite, not_a_number
  use field_potentials, only: field_potential
  use symmetric_matrices, only: diagonalise
  implicit none (type, external)
  private
  public :: roll

  !> What a point is doing.
  integer, parameter :: starting = 0, stepping = 1, correcting = 2, at_rest = 3, lost = 4
  !> The entries of a point's `numbers`: the potential at `point`, the region's half width, the step's length
  !> and foreseen gain, the Newton step that is short enough to end with, and the distance that is too far.
  integer, parameter :: height = 1, region = 2, length = 3, gain = 4, enough = 5, too_far = 6
  integer, parameter :: state_size = 6

  !> A curved valley whose walls are a hundred times steeper than its floor takes about a hundred.
  integer, parameter :: most_steps = 400
  !> Times the first distances: a point that gets this far has no minimum ahead.
  real(dp), parameter :: runaway = 1.0e8_dp
  !> Shares of the foreseen gain that are enough to keep a step, and to widen the region.
  real(dp), parameter :: fair = 0.1_dp, good = 0.6_dp
  real(dp), parameter :: growth = 2.5_dp, shrinking = 0.25_dp
  !> Of the potential: a smaller gain cannot be seen in it.
  real(dp), parameter :: rounding = 1.0e-14_dp
  !> Of the step that is enough: in a region this small, the potential is too noisy to go on.
  real(dp), parameter :: least_region = 1.0e-9_dp

contains

  !> Each point moves at first by at most its radius, and rests once Newton's step is under `share` of that.
  !> `convex` says whether the potential curves upwards in every direction at its start.
  subroutine roll(potential, temperature, radii, share, points, values, rests, convex)
    type(field_potential), intent(inout) :: potential
    real(dp), intent(in) :: temperature, radii(:), share
    real(dp), intent(inout) :: points(:, :)
    real(dp), intent(out) :: values(:)
    logical, intent(out) :: rests(:), convex(:)
    real(dp), allocatable :: trials(:, :), frames(:, :, :), numbers(:, :), value(:), gradient(:, :), hessian(:, :, :)
    integer, allocatable :: stages(:), active(:)
    integer :: step, count, moving, j, k

    associate (n => size(points, 1), total => size(radii))
      allocate (frames(n, n + 2, total), source=0.0_dp)
      allocate (numbers(state_size, total), value(total), gradient(n, total), hessian(n, n, total))
      allocate (stages(total), source=starting)
      numbers = not_a_number()
      numbers(region, :) = radii
      numbers(enough, :) = share*radii
      numbers(too_far, :) = runaway*(maxval(abs(points), 1) + radii)
      trials = points
      active = [(k, k=1, total)]
      count = total
      do step = 1, most_steps
        call potential%evaluate(temperature, trials(:, :count), value(:count), gradient(:, :count), hessian(:, :, :count), &
                                which=active(:count))
        moving = 0
        do j = 1, count
          k = active(j)
          call roll_on(value(j), gradient(:, j), hessian(:, :, j), stages(k), numbers(:, k), frames(:, :, k), points(:, k), &
                       trials(:, j))
          if (step == 1) convex(k) = minval(frames(:, n + 1, k)) > 0
          if (stages(k) >= at_rest) cycle
          moving = moving + 1
          active(moving) = k
          trials(:, moving) = trials(:, j)
        end do
        count = moving
        if (count == 0 .or. potential%halted) exit
      end do
    end associate
    values = numbers(height, :)
    rests = stages == at_rest
  end subroutine roll

  !> Judges the potential at `trial`, and names the next.
  !> `frame` holds the eigenvectors at `point`, then the eigenvalues, then the slopes along the eigenvectors.
  pure subroutine roll_on(value, gradient, hessian, stage, numbers, frame, point, trial)
    real(dp), intent(in) :: value, gradient(:), hessian(:, :)
    integer, intent(inout) :: stage
    real(dp), intent(inout) :: numbers(state_size), frame(:, :), point(:), trial(:)
    real(dp) :: there(size(point), size(point) + 2), move(size(point)), foreseen, gained
    logical :: defined, is_newton

    defined = is_finite(value + sum(gradient) + sum(hessian))
    if (stage == starting .and. .not. defined) then
      stage = lost
      return
    end if
    gained = -huge(value)
    if (defined) gained = numbers(height) - value
    if (stage == stepping .and. defined .and. gained < good*numbers(gain) .and. size(point) > 1) then
      ! A straight step climbs the side of a curved valley: a short second one leads back down.
      call set_frame(gradient, hessian, there)
      call step_in(there, shrinking*numbers(length), move, foreseen, is_newton)
      trial = trial + move
      stage = correcting
      return
    end if

    if (stage == starting .or. gained > fair*numbers(gain)) then
      if (stage /= starting .and. gained > good*numbers(gain)) numbers(region) = max(numbers(region), growth*numbers(length))
      point = trial
      numbers(height) = value
      call set_frame(gradient, hessian, frame)
    else
      numbers(region) = shrinking*numbers(length)
    end if
    call step_in(frame, numbers(region), move, numbers(gain), is_newton)
    numbers(length) = min(norm2(move), numbers(region))
    trial = point + move
    stage = stepping
    if (numbers(gain) <= rounding*abs(numbers(height)) .or. numbers(region) < least_region*numbers(enough)) stage = at_rest
    if (is_newton .and. numbers(length) <= numbers(enough)) stage = at_rest
    if (stage == at_rest .and. is_newton) point = trial
    if (maxval(abs(point)) > numbers(too_far)) stage = lost
  end subroutine roll_on

  pure subroutine set_frame(gradient, hessian, frame)
    real(dp), intent(in) :: gradient(:), hessian(:, :)
    real(dp), intent(out) :: frame(:, :)

    associate (n => size(gradient))
      call diagonalise(hessian, frame(:, n + 1), frame(:, :n))
      frame(:, n + 2) = matmul(gradient, frame(:, :n))
    end associate
  end subroutine set_frame

  !> To the lowest point of the parabola in the box.
  pure subroutine step_in(frame, half_width, move, foreseen, is_newton)
    real(dp), intent(in) :: frame(:, :), half_width
    real(dp), intent(out) :: move(:), foreseen
    logical, intent(out) :: is_newton
    real(dp) :: along, flat
    integer :: k

    move = 0
    foreseen = 0
    is_newton = .true.
    flat = rounding*maxval(abs(frame(:, size(move) + 1)))*half_width
    do k = 1, size(move)
      associate (curvature => frame(k, size(move) + 1), slope => frame(k, size(move) + 2))
        if (abs(slope) + abs(curvature)*half_width <= flat) cycle
        if (abs(slope) < curvature*half_width) then
          along = -slope/curvature
        else
          along = merge(-half_width, half_width, slope > 0)
          is_newton = .false.
        end if
        move = move + along*frame(:, k)
        foreseen = foreseen - along*(slope + curvature*along/2)
      end associate
    end do
  end subroutine step_in
end module downhill
