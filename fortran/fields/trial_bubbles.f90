!> The best bubble of a simple form along a given path out of the false vacuum. Its action bounds the bounce's.
!>
!> The distance along the path is height (1 + cosh 2R)/(cosh 2R + cosh(2r/width)), where R = radius/width
!> takes it from a thick bubble to a thin wall.
module trial_bubbles
  use constants, only: dp
  use floating_point, only: is_finite
  implicit none (type, external)
  private
  public :: trial_forms, best_trial

  type, public :: trial
    !> Per unit solid angle. It is huge if the path leads to nothing lower.
    real(dp) :: action = huge(1.0_dp)
    real(dp) :: height = 0, radius = 0, width = 0
  end type trial

  !> The wall is sampled at `nodes` radii, over `reach` widths to either side.
  integer, parameter :: nodes = 16, form_count = 44
  real(dp), parameter :: reach = 4.5_dp
  !> The first R, the ratio from one to the next, and that from which the inside must lie in a minimum.
  real(dp), parameter :: thickest = 0.4_dp, form_ratio = 1.5_dp, thin = 6
  !> The least ratio between the heights that are tried.
  real(dp), parameter :: height_ratio = 1.1_dp

  !> For unit height and width.
  type, public :: form
    real(dp) :: radius = 0, kinetic = 0, inside = 0, level(nodes) = 0, volume(nodes) = 0
  end type form

contains

  pure function trial_forms(dimension) result(forms)
    real(dp), intent(in) :: dimension
    type(form) :: forms(form_count)
    real(dp) :: radius, first, step, z(nodes), outer(nodes), inner(nodes), far
    integer :: j, q

    do j = 1, form_count
      radius = thickest*form_ratio**(j - 1)
      first = max(-radius, -reach)
      step = (reach - first)/nodes
      z = first + step*[(q - 0.5_dp, q=1, nodes)]
      far = exp(-2*min(radius, 20.0_dp))
      outer = exp(2*z)
      inner = far**2/outer
      forms(j)%radius = radius
      forms(j)%level = (1 + far)**2/(1 + far**2 + outer + inner)
      forms(j)%volume = step*(radius + z)**(dimension - 1)
      forms(j)%inside = (radius + first)**dimension/dimension
      forms(j)%kinetic = 2*sum(forms(j)%volume*(forms(j)%level**2*(outer - inner)/(1 + far)**2)**2)
    end do
  end function trial_forms

  !> `distance` rises from above zero, and `potential`, which may be NaN, is counted from the false vacuum.
  pure function best_trial(forms, dimension, distance, potential) result(best)
    type(form), intent(in) :: forms(:)
    real(dp), intent(in) :: dimension, distance(:), potential(:)
    type(trial) :: best
    real(dp) :: reduced(size(distance)), tried, kinetic, energy, eta, action, previous
    integer :: top, j
    logical :: is_minimum

    reduced = potential/distance**2
    tried = 0
    do top = 1, size(distance)
      if (.not. is_finite(potential(top))) return
      is_minimum = .not. any(potential(max(top - 1, 1):min(top + 1, size(distance))) < potential(top))
      if (potential(top) >= 0 .or. (distance(top) < height_ratio*tried .and. .not. is_minimum)) cycle
      tried = distance(top)
      previous = huge(1.0_dp)
      do j = 1, size(forms)
        if (forms(j)%radius > thin .and. .not. is_minimum) exit
        energy = forms(j)%inside*potential(top) + wall_energy(forms(j), distance(:top), reduced(:top))
        if (energy >= 0) cycle
        kinetic = forms(j)%kinetic*distance(top)**2
        eta = (1 - 2/dimension)*kinetic/(-energy)
        action = 2/dimension*kinetic*eta**(dimension/2 - 1)
        if (action > previous) exit
        previous = action
        if (action < best%action) best = trial(action, distance(top), sqrt(eta)*forms(j)%radius, sqrt(eta))
      end do
    end do
  end function best_trial

  !> The potential over the squared distance is taken as linear between its samples.
  pure function wall_energy(wall, distance, reduced) result(energy)
    type(form), intent(in) :: wall
    real(dp), intent(in) :: distance(:), reduced(:)
    real(dp) :: energy, x, share
    integer :: q, i

    energy = 0
    i = size(distance)
    do q = 1, nodes
      x = wall%level(q)*distance(size(distance))
      do while (i > 1)
        if (distance(i - 1) <= x) exit
        i = i - 1
      end do
      share = 0
      if (i > 1) share = (distance(i) - x)/(distance(i) - distance(i - 1))
      energy = energy + wall%volume(q)*x**2*(reduced(i) + share*(reduced(max(i - 1, 1)) - reduced(i)))
    end do
  end function wall_energy
end module trial_bubbles
