!> The electroweak rate on a given profile, for the driver.
module electroweak_rate
  use constants, only: dp, pi
  use status_codes, only: success, invalid_input, no_bound_state
  use quadrature, only: gauss_legendre
  use piecewise_polynomials, only: piecewise, evaluate_many
  use radial_operators, only: radial_operator, new_operator, plain_wave, coarsened
  use spectrum, only: bound_state, find_eigenvalue
  use sector_layouts, only: sector, p_wave_mode
  use gauge_mixing, only: gauge_sector, scattering_lengths
  use sector_estimates, only: sector_estimate, estimate_sector
  use electroweak_model, only: model
  implicit none (type, external)
  private
  public :: electroweak_sector, compute_rate

  character(len=5), parameter, public :: sector_names(3) = ["higgs", "gauge", "ghost"]

  type, public :: rate_parts
    real(dp) :: ln_rate, tree, analytic, numeric, tadpole, kinetic, omega_minus, omega1_squared, ln_orientation
    real(dp) :: determinants(3)
    !> From the grid and the sum over l, and from the profile.
    real(dp) :: error, profile_error
    type(radial_operator) :: operators(3)
  end type rate_parts

  real(dp), parameter :: weights(3) = [0.5_dp, 1.5_dp, -1.5_dp]
  integer, parameter :: max_points = 300000

contains

  !> The sector of that place in `sector_names`.
  pure function electroweak_sector(k) result(this)
    integer, intent(in) :: k
    type(sector) :: this

    select case (k)
    case (1)
      this%zero_mode = p_wave_mode
    case (2)
      this = gauge_sector()
    case default
      this%s_wave_only = .true.
    end select
  end function electroweak_sector

  !> Halves the step until the error meets the tolerance, or the grid its limit.
  subroutine compute_rate(at, width, tolerance, profile, twin, parts, status)
    type(model), intent(in) :: at
    real(dp), intent(in) :: width, tolerance
    type(piecewise), intent(in) :: profile
    !> A poorer version of a profile that is not exact.
    type(piecewise), intent(in), optional :: twin
    type(rate_parts), intent(out) :: parts
    integer, intent(out) :: status
    type(rate_parts) :: other
    real(dp), allocatable :: r(:), volume(:), phi(:), slope(:)
    real(dp) :: mass, step, first, previous
    integer :: nodes

    call sample(profile, r, volume, phi, slope)
    mass = sqrt(at%mass2) + at%g*maxval(abs(phi))/2
    step = min(0.04_dp, 0.3_dp/(mass*maxval(r, mask=abs(phi) >= 0.3_dp*maxval(abs(phi)))))
    first = min(0.01_dp, 0.1_dp*tolerance**0.25_dp)/mass
    nodes = 16
    previous = huge(step)
    status = invalid_input
    do while (log(maxval(r)/first)/step < max_points .and. maxval(r) > 10*first)
      call rate_on_grid(at, width, profile, first, step, nodes, parts, status)
      if (status /= success) return
      if (parts%error < tolerance/2 .or. parts%error > previous/2 .or. 2*log(maxval(r)/first)/step >= max_points) exit
      previous = parts%error
      step = step/2
      nodes = nodes + 4
    end do
    if (status /= success .or. .not. present(twin)) return
    call rate_on_grid(at, width, twin, first, step, nodes, other, status)
    if (status == success) parts%profile_error = abs(other%ln_rate - parts%ln_rate)
  end subroutine compute_rate

  !> Gauss nodes, the volume that each stands for, and the profile there.
  pure subroutine sample(profile, r, volume, phi, slope)
    type(piecewise), intent(in) :: profile
    real(dp), allocatable, intent(out) :: r(:), volume(:), phi(:), slope(:)
    real(dp) :: t(8), w(8)
    integer :: j

    call gauss_legendre(t, w)
    associate (b => profile%breaks)
      r = [(b(j - 1) + (b(j) - b(j - 1))*(1 + t)/2, j=1, size(profile%c, 2))]
      volume = 4*pi*r**2*[((b(j) - b(j - 1))*w/2, j=1, size(profile%c, 2))]
    end associate
    allocate (phi(size(r)), slope(size(r)))
    call evaluate_many(profile, r, phi, slope)
  end subroutine sample

  subroutine rate_on_grid(at, width, profile, first, step, nodes, parts, status)
    type(model), intent(in) :: at
    real(dp), intent(in) :: width, first, step
    type(piecewise), intent(in) :: profile
    integer, intent(in) :: nodes
    type(rate_parts), intent(out) :: parts
    integer, intent(out) :: status
    real(dp), allocatable :: r(:), volume(:), phi(:), slope(:)
    type(sector) :: this
    type(sector_estimate) :: estimate
    type(bound_state) :: lowest, rough
    real(dp) :: length(1, 1), rough_length(1, 1), gradient
    integer :: k

    call build_operators(at, profile, first, step, parts%operators, status)
    parts%error = 0
    do k = 1, 3
      this = electroweak_sector(k)
      this%smoothing = width*at%mass2
      if (status == success) call estimate_sector(this, parts%operators(k), nodes, estimate, status)
      parts%determinants(k) = estimate%total
      parts%error = parts%error + abs(weights(k))*(estimate%step_error + estimate%sum_error + estimate%rounding_error)
      if (k == 1) parts%omega1_squared = estimate%removed
    end do
    if (status == success) call find_eigenvalue(parts%operators(1), plain_wave([0.0_dp]), 1, lowest, status)
    if (status == success) call find_eigenvalue(coarsened(parts%operators(1)), plain_wave([0.0_dp]), 1, rough, status)
    if (status == success) call scattering_lengths(parts%operators(3), length, status)
    if (status == success) call scattering_lengths(coarsened(parts%operators(3)), rough_length, status)
    if (status == success .and. lowest%eigenvalue >= 0) status = no_bound_state
    if (status /= success) return
    parts%error = parts%error + (abs(rough%eigenvalue/lowest%eigenvalue - 1) + 3*abs(rough_length(1, 1)/length(1, 1) - 1))/60

    call sample(profile, r, volume, phi, slope)
    gradient = sum(volume*slope**2)/at%temperature
    parts%tree = gradient/2 + sum(volume*phi**2*(at%mass2/2 - at%cubic*phi + at%quartic/4*phi**2))/at%temperature
    parts%analytic = at%delta_z*gradient/2 + sum(volume*phi**2*(at%delta_m + at%cubic*phi))/at%temperature
    parts%tadpole = 0 - 3*sqrt(width*at%mass2/2)/(4*pi)*sum(volume*(at%g*phi/2)**2)
    parts%numeric = dot_product(weights, parts%determinants) + parts%tadpole
    parts%kinetic = gradient/3
    parts%omega_minus = sqrt(-lowest%eigenvalue)
    parts%ln_orientation = log(2*pi**2) + 1.5_dp*log(8*length(1, 1)/(at%g**2*at%temperature))
    parts%ln_rate = log(parts%omega_minus/(2*pi)) + 1.5_dp*log(parts%kinetic/(2*pi)) + parts%ln_orientation &
                    - (parts%tree + parts%analytic + parts%numeric)
  end subroutine rate_on_grid

  pure subroutine build_operators(at, profile, first, step, operators, status)
    type(model), intent(in) :: at
    type(piecewise), intent(in) :: profile
    real(dp), intent(in) :: first, step
    type(radial_operator), intent(out) :: operators(3)
    integer, intent(out) :: status
    real(dp), allocatable :: r(:), phi(:), slope(:), v(:, :, :)
    real(dp) :: box
    integer :: i

    box = maxval(profile%breaks)
    r = first*exp(step*[(i, i=0, 2*ceiling(log(box/first)/step/2) + 2)])
    allocate (phi(size(r)), slope(size(r)))
    allocate (v(3, 3, size(r)), source=0.0_dp)
    call evaluate_many(profile, min(r, box), phi, slope)
    phi = merge(phi, 0.0_dp, r < box)
    do i = 1, 2
      v(i, i, :) = (at%g*phi/2)**2
      v(i, 3, :) = merge(at%g*slope, 0.0_dp, r < box)
      v(3, i, :) = v(i, 3, :)
    end do
    v(3, 3, :) = v(1, 1, :) + (at%quartic*phi - 3*at%cubic)*phi
    call new_operator(3, first, step, [0.0_dp, 0.0_dp, at%mass2], v, operators(2), status)
    if (status == success) call new_operator(3, first, step, [0.0_dp], v(:1, :1, :), operators(3), status)
    v(1, 1, :) = 3*(at%quartic*phi - 2*at%cubic)*phi
    if (status == success) call new_operator(3, first, step, [at%mass2], v(:1, :1, :), operators(1), status)
  end subroutine build_operators
end module electroweak_rate
