!> A whole one-loop potential at any temperature, from the two flat arrays that _potentials/loop_layout.py packs.
!>
!> Its terms take their masses from numbered entries: first those that the caller gives, then formulas on tapes,
!> then polynomials. One entry is the squared scale. If that depends on the fields, so do the running couplings
!> and the logarithms, and the chain rule adds their share to the derivatives.
! The inner routines take sections of flat arrays, where a descriptor would cost as much as their work.
! allow(assumed-size)
module loop_potentials
  use constants, only: dp, lanes
  use loop_functions, only: loop_term
  use loop_sums, only: add_single, add_matrix, add_scale_slope, matrix_work_size
  use polynomial_masses, only: monomial_jets, polynomial_jet, add_chain_rule
  use running_couplings, only: couplings_at
  use tapes, only: tape, tape_from, evaluate_tape
  implicit none (type, external)
  private
  public :: evaluate_loops, evaluate_entries

  !> The start of `layout`, in this order.
  type :: contents
    integer :: given, tapes, polynomials, monomials, terms, most_rows, scale_entry, scale_varies, columns, degree, steps
    !> Where each section of `layout` begins.
    integer :: tape_ends, code, recipes, polynomial_ends, pieces, shapes, slots
    !> Where each section of `numbers` begins.
    integer :: inputs, weights, factors, step_ends, centres, series
  end type contents

  type :: workspace
    !> As (jet, point, entry), for the entries that are no polynomials.
    real(dp), allocatable :: formulas(:, :, :)
    !> On one batch of points, which is the first axis. `couplings` has the derivatives by ln mu^2 on its last.
    real(dp), allocatable :: points(:, :), entries(:, :, :), monomials(:, :, :), couplings(:, :, :), matrices(:, :)
    real(dp), allocatable :: total(:, :), log_scale2(:, :), slope(:, :)
    !> At one point.
    real(dp), allocatable :: running(:, :)
  end type workspace

contains

  !> `gradient` and `hessian` are for no points where they are not wanted; a Hessian needs the gradient too.
  !> At T = 0, `infrared` stands for a vanishing squared mass in the Hessian's logarithm.
  !> `given` holds the jets of the first entries, as (jet, point, entry), if the layout expects any.
  pure subroutine evaluate_loops(layout, numbers, temperature, points, value, gradient, hessian, infrared, given)
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :)
    real(dp), intent(out) :: value(:), gradient(:, :), hessian(:, :, :)
    real(dp), intent(in), optional :: infrared, given(:)
    type(contents) :: c
    type(workspace) :: w
    type(loop_term) :: term
    integer :: n, length, done, p, j

    n = size(points, 1)
    length = 1 + merge(n, 0, size(gradient, 2) > 0) + merge(n*n, 0, size(hessian, 3) > 0)
    call prepare(layout, numbers, temperature, points, length, c, w)
    if (c%given > 0) w%formulas(:, :, :c%given) = reshape(given, [length, size(value), c%given])
    if (present(infrared)) term%infrared = infrared

    term%order = merge(0, merge(1, 2, length == 1 + n), length == 1)
    do done = 0, size(value) - 1, lanes
      call set_entries(c, layout, numbers, points, done, temperature, length, w, term)
      call sum_terms(c, layout, numbers, n, length, term, w)
      do p = 1, term%points
        value(done + p) = w%total(p, 1)
        if (length > 1) gradient(:, done + p) = w%total(p, 2:1 + n)
        if (length <= 1 + n) cycle
        do j = 1, n
          hessian(:, j, done + p) = w%total(p, 2 + n*j:1 + n*j + n)
        end do
      end do
    end do
  end subroutine evaluate_loops

  !> The value of each entry at each point, as (entry, point).
  pure subroutine evaluate_entries(layout, numbers, temperature, points, given, values)
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :), given(:)
    real(dp), intent(out) :: values(0:, :)
    type(contents) :: c
    type(workspace) :: w
    type(loop_term) :: term
    integer :: done, p

    call prepare(layout, numbers, temperature, points, 1, c, w)
    if (c%given > 0) w%formulas(:, :, :c%given) = reshape(given, [1, size(points, 2), c%given])
    term%order = 0
    do done = 0, size(points, 2) - 1, lanes
      call set_entries(c, layout, numbers, points, done, temperature, 1, w, term)
      do p = 1, term%points
        values(:, done + p) = w%entries(p, 1, :)
      end do
    end do
  end subroutine evaluate_entries

  !> Reads the layout's contents, makes room for jets of this `length`, and evaluates the tapes at all points.
  pure subroutine prepare(layout, numbers, temperature, points, length, c, w)
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :)
    integer, intent(in) :: length
    type(contents), intent(out) :: c
    type(workspace), intent(out) :: w

    c = transfer(layout(:storage_size(c)/storage_size(layout)), c)
    allocate (w%formulas(length, size(points, 2), c%given + c%tapes), w%monomials(lanes, length, 0:c%monomials))
    allocate (w%entries(lanes, length, 0:c%given + c%tapes + c%polynomials), w%couplings(lanes, 0:c%columns, 0:2))
    allocate (w%running(c%columns, 0:2), w%matrices(lanes, matrix_work_size(size(points, 1), c%most_rows)))
    allocate (w%points(lanes, size(points, 1)), w%total(lanes, length), w%log_scale2(lanes, length))
    allocate (w%slope(lanes, 1 + size(points, 1)))
    w%entries(:, :, 0) = 0
    w%couplings = 0
    w%couplings(:, 0, 0) = 1
    if (c%tapes > 0) call evaluate_tapes(c, layout, numbers, temperature, points, w%formulas(:, :, c%given + 1:))
  end subroutine prepare

  !> The jets of all entries, and the scale, on the batch after the first `done` points. Spare lanes repeat its last point.
  pure subroutine set_entries(c, layout, numbers, points, done, temperature, length, w, term)
    type(contents), intent(in) :: c
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: points(:, :), temperature
    integer, intent(in) :: done, length
    type(workspace), intent(inout) :: w
    type(loop_term), intent(inout) :: term
    integer :: p

    term%temperature = temperature
    term%points = min(lanes, size(points, 2) - done)
    do p = 1, lanes
      w%points(p, :) = points(:, done + min(p, term%points))
      if (c%given + c%tapes > 0) w%entries(p, :, 1:c%given + c%tapes) = w%formulas(:, done + min(p, term%points), :)
    end do
    associate (n => size(points, 1))
      if (c%polynomials > 0) call monomial_jets(n, length, c%monomials, layout(c%recipes:), w%points, temperature, w%monomials)
      if (done == 0 .or. c%scale_varies /= 0) call set_scale(c, layout, numbers, n, length, w, term)
      call evaluate_polynomials(c, layout, numbers, n, length, w)
    end associate
  end subroutine set_entries

  !> A pair in `tape_ends` says where a tape's code and inputs end. Its first input is T.
  pure subroutine evaluate_tapes(c, layout, numbers, temperature, points, jets)
    type(contents), intent(in) :: c
    integer, intent(in) :: layout(:)
    real(dp), intent(in) :: numbers(:), temperature, points(:, :)
    real(dp), intent(out) :: jets(:, :, :)
    real(dp), allocatable :: hessian(:, :, :)
    type(tape) :: formula
    integer :: n, k, done(2), ends(2)

    n = size(points, 1)
    if (size(jets, 1) > 1 + n) allocate (hessian(n, n, size(points, 2)))
    done = 0
    do k = 1, c%tapes
      ends = layout(c%tape_ends + 2*k - 2:c%tape_ends + 2*k - 1)
      formula = tape_from(n, reshape(layout(c%code + 3*done(1):c%code + 3*ends(1) - 1), [3, ends(1) - done(1)]), &
                          [temperature, numbers(c%inputs + done(2) + 1:c%inputs + ends(2) - 1)])
      done = ends
      if (allocated(hessian)) then
        call evaluate_tape(formula, points, jets(1, :, k), jets(2:1 + n, :, k), hessian)
        jets(2 + n:, :, k) = reshape(hessian, [n*n, size(points, 2)])
      else if (size(jets, 1) > 1) then
        call evaluate_tape(formula, points, jets(1, :, k), jets(2:, :, k))
      else
        call evaluate_tape(formula, points, jets(1, :, k))
      end if
    end do
  end subroutine evaluate_tapes

  !> The scale, the jet of its logarithm, and the couplings there. Past the ends of their running, the scale stands still.
  pure subroutine set_scale(c, layout, numbers, n, length, w, term)
    type(contents), intent(in) :: c
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    integer, intent(in) :: n, length
    type(workspace), intent(inout) :: w
    type(loop_term), intent(inout) :: term
    real(dp) :: within
    integer :: i, j, p, distinct

    distinct = merge(term%points, 1, c%scale_varies /= 0)
    associate (s => w%log_scale2, orders => merge(term%order, 0, c%scale_varies /= 0))
      if (c%scale_entry > c%given + c%tapes) then
        call one_polynomial(c, layout, numbers, c%scale_entry - c%given - c%tapes, length, length, w%monomials, w%couplings, s)
      else
        s = w%entries(:, :, c%scale_entry)
      end if
      term%scale2 = s(:, 1)
      do i = 2, length
        s(:, i) = s(:, i)/term%scale2
      end do
      do j = 1, merge(n, 0, orders > 1)
        do i = 1, n
          s(:, 1 + n*j + i) = s(:, 1 + n*j + i) - s(:, 1 + i)*s(:, 1 + j)
        end do
      end do
      do p = 1, distinct
        if (c%steps > 0) then
          s(p, 1) = log(term%scale2(p))
          within = min(max(s(p, 1), numbers(c%step_ends)), numbers(c%step_ends + c%steps))
          if (abs(within - s(p, 1)) > 0) then
            s(p, :) = 0
            term%scale2(p) = exp(within)
          end if
          call couplings_at(within, orders, c%columns, c%degree, c%steps, numbers(c%step_ends:), numbers(c%centres:), &
                            numbers(c%series:), w%running)
          w%couplings(p, 1:, :orders) = w%running(:, :orders)
        end if
        if (term%temperature > 0) term%thermal_log(p) = log(term%temperature**2/term%scale2(p))
      end do
    end associate
    if (c%scale_varies /= 0) return
    term%scale2 = term%scale2(1)
    term%thermal_log = term%thermal_log(1)
    do i = 1, c%columns
      w%couplings(2:, i, 0) = w%couplings(1, i, 0)
    end do
  end subroutine set_scale

  pure subroutine evaluate_polynomials(c, layout, numbers, n, length, w)
    type(contents), intent(in) :: c
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    integer, intent(in) :: n, length
    type(workspace), intent(inout) :: w
    real(dp) :: curvature(lanes)
    integer :: k, place

    curvature = 0
    do k = 1, c%polynomials
      place = c%given + c%tapes + k
      call one_polynomial(c, layout, numbers, k, length, length, w%monomials, w%couplings(:, :, 0), w%entries(:, :, place))
      if (length == 1 .or. c%scale_varies == 0 .or. c%steps == 0) cycle
      call one_polynomial(c, layout, numbers, k, length, 1 + n, w%monomials, w%couplings(:, :, 1), w%slope)
      if (length > 1 + n) call one_polynomial(c, layout, numbers, k, length, 1, w%monomials, w%couplings(:, :, 2), curvature)
      call add_chain_rule(n, length, w%log_scale2, w%slope, curvature, w%entries(:, :, place))
    end do
  end subroutine evaluate_polynomials

  pure subroutine one_polynomial(c, layout, numbers, k, length, used, monomials, couplings, jet)
    type(contents), intent(in) :: c
    integer, intent(in) :: layout(*), k, length, used
    real(dp), intent(in) :: numbers(*), monomials(*), couplings(*)
    real(dp), intent(out) :: jet(lanes, used)

    associate (first => layout(c%polynomial_ends + k - 1), last => layout(c%polynomial_ends + k))
      call polynomial_jet(length, used, last - first, layout(c%pieces + 2*first), numbers(c%weights + first), &
                          monomials, couplings, jet)
    end associate
  end subroutine one_polynomial

  !> A pair in `shapes` is a term's part and its number of rows, and in `factors` its weight and constant.
  !> `slots` holds each term's two matrices of entries in turn.
  pure subroutine sum_terms(c, layout, numbers, n, length, term, w)
    type(contents), intent(in) :: c
    integer, intent(in) :: layout(*), n, length
    real(dp), intent(in) :: numbers(*)
    type(loop_term), intent(inout) :: term
    type(workspace), intent(inout) :: w
    integer :: k, rows, slot
    logical :: follows_scale

    follows_scale = length > 1 .and. c%scale_varies /= 0
    w%total = 0
    w%slope = 0
    slot = c%slots
    do k = 0, c%terms - 1
      term%part = layout(c%shapes + 2*k)
      rows = layout(c%shapes + 2*k + 1)
      term%weight = numbers(c%factors + 2*k)
      term%constant = numbers(c%factors + 2*k + 1)
      if (rows == 1) then
        call add_single(term, n, length, layout(slot), w%entries, w%total)
      else
        call add_matrix(term, n, length, rows, layout(slot), w%entries, w%matrices, w%total)
      end if
      if (follows_scale) call add_scale_slope(term, n, length, rows, layout(slot), w%entries, w%slope)
      slot = slot + 2*rows**2
    end do
    if (follows_scale) call add_chain_rule(n, length, w%log_scale2, w%slope, spread(0.0_dp, 1, lanes), w%total)
  end subroutine sum_terms
end module loop_potentials
