!> The flat routine that f2py wraps for the two-loop potential in three dimensions.
module matching_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: two_loop_diagrams

contains

  !> sum_diagrams at many points. The scalars are the `plain` ones and then the temporal fields, if there are any.
  !> `cubic` is the plain scalars' V_ijk. `temporal_jets(i, a, b)` is the derivative of the temporal fields' mass matrix
  !> by scalar i, or for i = 0 that matrix. It and the gauge tensors are flat, with one spare number, since f2py
  !> refuses empty arrays. `sums` and the matrices I are given by their real and imaginary parts, on the first index.
  subroutine two_loop_diagrams(plain, temporal, vectors, count, fields, mass2, cubic, temporal_jets, generators, structure, &
                               sums, loops)
    use two_loop_potential, only: sum_diagrams
    !f2py threadsafe
    !f2py intent(hide) :: plain, count
    integer, intent(in) :: plain, temporal, vectors, count
    real(c_double), intent(in) :: fields(plain, count), mass2(plain, plain, count), cubic(plain, plain, plain, count)
    real(c_double), intent(in) :: temporal_jets((plain + 1)*temporal*temporal*count + 1)
    real(c_double), intent(in) :: generators(plain*plain*vectors + 1), structure(vectors*vectors*vectors + 1)
    real(c_double), intent(out) :: sums(2, 2, count), loops(2, plain + temporal, plain + temporal, count)
    real(c_double), allocatable :: field(:), all_mass2(:, :), all_cubic(:, :, :), charges(:, :, :)
    real(c_double) :: f(vectors, vectors, vectors), jet(0:plain, temporal, temporal)
    complex(c_double) :: of_scalars, of_vectors, loop(plain + temporal, plain + temporal)
    integer :: p, i, n

    n = plain + temporal
    allocate (field(n), all_mass2(n, n), all_cubic(n, n, n), charges(n, n, vectors), source=0.0_c_double)
    f = reshape(structure, shape(f))
    charges(:plain, :plain, :) = reshape(generators, [plain, plain, vectors])
    ! The temporal fields are in the adjoint. The sign of its generators does not matter, as they mix with no plain scalar.
    charges(plain + 1:, plain + 1:, :) = f(:temporal, :temporal, :)
    do p = 1, count
      jet = reshape(temporal_jets((p - 1)*size(jet) + 1:p*size(jet)), shape(jet))
      field(:plain) = fields(:, p)
      all_mass2(:plain, :plain) = mass2(:, :, p)
      all_mass2(plain + 1:, plain + 1:) = jet(0, :, :)
      all_cubic(:plain, :plain, :plain) = cubic(:, :, :, p)
      do i = 1, plain
        all_cubic(i, plain + 1:, plain + 1:) = jet(i, :, :)
        all_cubic(plain + 1:, i, plain + 1:) = jet(i, :, :)
        all_cubic(plain + 1:, plain + 1:, i) = jet(i, :, :)
      end do
      call sum_diagrams(plain, field, all_mass2, all_cubic, charges, f, of_scalars, of_vectors, loop)
      sums(:, 1, p) = [of_scalars%re, of_scalars%im]
      sums(:, 2, p) = [of_vectors%re, of_vectors%im]
      loops(1, :, :, p) = loop%re
      loops(2, :, :, p) = loop%im
    end do
  end subroutine two_loop_diagrams
end module matching_bindings
