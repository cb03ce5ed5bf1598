!> The nu-fit: takes a zero or near-zero mode out of a determinant and a Green's function.
!>
!> J(nu) and J(nu) g(r,r,nu) have no poles, so a polynomial through one batch of values
!> of nu gives what is wanted of both. For the Green's function that is a weighted sum of
!> the samples, which a second sweep forms. The method is that of A. Suerig, "Self-consistent
!> treatment of bubble nucleation at the electroweak phase transition".
module nu_fit
  use constants, only: dp, lanes
  use status_codes, only: success, degenerate_mode, not_finite
  use polynomials, only: chebyshev_points, lagrange_basis, nodal_polynomial, horner, divided
  use radial_operators, only: radial_operator, wave
  use partial_waves, only: wave_determinant, green_sum, solve_waves
  use spectrum, only: bound_state, find_eigenvalue, eigenvalues_of, polynomial_through, sample_waves, relative_values
  implicit none (type, external)
  private
  public :: fit_pole, pole_green, remove_pole, remove_threshold_mode

  !> ln|J(0)/omega^2| for a wave's lowest eigenvalue omega^2, which may be zero.
  type, public :: pole_fit
    type(bound_state) :: state
    !> Whether nu = 0 lies outside the window about the pole. The wave's own ln J and Green's function
    !> are then sound, and `ln_modulus` and pole_green are only what must be added to them.
    logical :: adds_to_wave = .false.
    real(dp) :: ln_modulus = 0
  end type pole_fit

  !> The largest nu of a fit at threshold, over the inverse of the potential's mean radius or the lightest
  !> mass, whichever is less: J's series in nu converges only up to those.
  real(dp), parameter :: threshold_reach = 0.12_dp

contains

  !> Finds a wave's lowest eigenvalue, and divides the polynomial through J around it by that zero.
  subroutine fit_pole(op, this, fit, status, guess)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    type(pole_fit), intent(out) :: fit
    integer, intent(out) :: status
    type(bound_state), intent(in), optional :: guess
    real(dp) :: reduced(0:lanes - 2)

    call find_eigenvalue(op, this, 1, fit%state, status, guess)
    if (status == success .and. fit%state%around%half <= 0) status = degenerate_mode
    if (status /= success) return
    associate (state => fit%state, around => fit%state%around)
      fit%adds_to_wave = abs(around%centre) > around%half
      if (fit%adds_to_wave) then
        fit%ln_modulus = -log(abs(state%eigenvalue))
      else
        reduced = divided(polynomial_through(state%samples), state%position)
        fit%ln_modulus = maxval(state%samples%ln_modulus) + log(abs(horner(reduced, -around%centre/around%half))/around%half)
      end if
    end associate
  end subroutine fit_pole

  !> The derivative of the fit's ln_modulus by V on the grid.
  subroutine pole_green(op, this, fit, green, status)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    type(pole_fit), intent(in) :: fit
    real(dp), allocatable, intent(out) :: green(:, :, :)
    integer, intent(out) :: status
    type(wave) :: waves(lanes)
    real(dp) :: basis(0:lanes - 1, lanes), values(lanes), reduced(0:lanes - 2), pole, origin, at_pole
    integer :: k

    ! `pole` and `origin` are the x of the eigenvalue and of nu = 0.
    pole = fit%state%position
    origin = -fit%state%around%centre/fit%state%around%half
    basis = lagrange_basis(chebyshev_points(lanes))
    values = relative_values(fit%state%samples)
    reduced = divided(matmul(basis, values), pole)
    at_pole = horner(reduced, pole)
    waves = sample_waves(this, -eigenvalues_of(fit%state%around))
    do k = 1, lanes
      if (fit%adds_to_wave) then
        waves(k)%weight = -values(k)*horner(basis(:, k), pole)/(at_pole*(origin - pole))
      else
        waves(k)%weight = values(k)/horner(reduced, origin)*(horner(divided(basis(:, k), pole), origin) &
                          - horner(basis(:, k), pole)*horner(divided(reduced, pole), origin)/at_pole)
      end if
    end do
    call weighted_green(op, waves, green, status)
  end subroutine pole_green

  !> ln|J(0)/omega^2| for the lowest eigenvalue omega^2, which may be zero, and g less that pole.
  subroutine remove_pole(op, this, ln_modulus, eigenvalue, status, green)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    real(dp), intent(out) :: ln_modulus, eigenvalue
    integer, intent(out) :: status
    !> d ln_modulus/dV on the grid.
    real(dp), allocatable, intent(out), optional :: green(:, :, :)
    type(pole_fit) :: fit
    type(wave) :: at_origin(1)
    type(wave_determinant) :: found(1)
    type(green_sum) :: own

    call fit_pole(op, this, fit, status)
    ln_modulus = fit%ln_modulus
    eigenvalue = fit%state%eigenvalue
    if (status == success .and. present(green)) call pole_green(op, this, fit, green, status)
    if (status /= success .or. .not. fit%adds_to_wave) return
    at_origin(1) = wave(this%l, this%mixing)
    if (present(green)) then
      call solve_waves(op, at_origin, found, status, own)
      if (status == success) green = green + own%full
    else
      call solve_waves(op, at_origin, found, status)
    end if
    if (status == success) ln_modulus = ln_modulus + found(1)%ln_modulus
  end subroutine remove_pole

  !> For a wave with k zero modes, whose J starts as A nu^2k: ln|A|, and the nu^2k coefficient of J g over A, in d = 3.
  !>
  !> On the threshold of a massless channel J is a series in nu, not nu^2. So J/nu^(2k-2) is fitted by a polynomial
  !> in nu with no linear term. Its constant takes up the error of the eigenvalues. For a profile that is not
  !> a bounce, k must be 1 and each massless channel must have l >= 1, so that the linear term is really absent.
  subroutine remove_threshold_mode(op, this, ln_modulus, status, green, modes, negative)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    real(dp), intent(out) :: ln_modulus
    integer, intent(out) :: status
    real(dp), allocatable, intent(out), optional :: green(:, :, :)
    !> k; by default 1.
    integer, intent(in), optional :: modes
    !> How many eigenvalues lie under those that the fit covers.
    integer, intent(out), optional :: negative
    type(wave) :: waves(lanes)
    type(wave_determinant) :: found(lanes)
    real(dp) :: t(lanes), basis(0:lanes - 1, lanes), nodal(0:lanes), terms(lanes), reach, moments(0:1)
    integer :: i, k

    k = 1
    if (present(modes)) k = modes
    ln_modulus = 0
    moments = tiny(reach)
    do i = 1, op%points
      moments = moments + sum(abs(op%scaled(:, :, i)))*[op%radius(i), op%radius(i)**2]
    end do
    reach = threshold_reach*min(moments(0)/moments(1), sqrt(minval(op%mass2, mask=op%mass2 > 0)))
    t = (1 + chebyshev_points(lanes))/2
    waves = sample_waves(this, (reach*t)**2)
    call solve_waves(op, waves, found, status)
    if (status /= success) return
    if (present(negative)) negative = found(lanes)%negative
    basis = lagrange_basis(t)
    nodal = nodal_polynomial(t)
    terms = (basis(2, :) - basis(1, :)*nodal(2)/nodal(1))*relative_values(found)/t**(2*k - 2)
    if (abs(sum(terms)) <= 0) then
      status = not_finite
      return
    end if
    ln_modulus = maxval(found%ln_modulus) + log(abs(sum(terms))) - 2*k*log(reach)
    waves%weight = terms/sum(terms)
    if (present(green)) call weighted_green(op, waves, green, status)
  end subroutine remove_threshold_mode

  !> The sum of the waves' Green's functions, each with its weight.
  subroutine weighted_green(op, waves, green, status)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    real(dp), allocatable, intent(out) :: green(:, :, :)
    integer, intent(out) :: status
    type(wave_determinant) :: found(size(waves))
    type(green_sum) :: total

    call solve_waves(op, waves, found, status, total)
    if (status == success) call move_alloc(total%full, green)
  end subroutine weighted_green
end module nu_fit
