!> The flat routines that f2py wraps for the thermal functions, the one-loop potential and running couplings.
module thermal_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: thermal_values, sum_loops, entry_values, run_couplings

contains

  !> J_B, or J_F if `fermion` is not zero, or its first or second derivative.
  subroutine thermal_values(count, fermion, derivative, y, output)
    use thermal_functions, only: boson_function, fermion_function
    !f2py threadsafe
    !f2py intent(hide) :: count
    integer, intent(in) :: count, fermion, derivative
    real(c_double), intent(in) :: y(count)
    real(c_double), intent(out) :: output(count)
    real(c_double) :: j(0:2)
    integer :: k

    do k = 1, count
      if (fermion == 0) then
        j = boson_function(y(k))
      else
        j = fermion_function(y(k))
      end if
      output(k) = j(derivative)
    end do
  end subroutine thermal_values

  !> `sloped` and `curved` are the number of points, or zero where those derivatives are not wanted.
  !> `given` holds the jets of the entries that Python evaluates, as (jet, point, entry), and else one number.
  subroutine sum_loops(fields, count, integers, reals, supplied, layout, numbers, temperature, infrared, points, given, &
                       sloped, curved, total, gradient, hessian)
    use fastest_loops, only: evaluate_loops
    !f2py threadsafe
    !f2py intent(hide) :: fields, count, integers, reals, supplied
    integer, intent(in) :: fields, count, integers, reals, supplied, layout(integers), sloped, curved
    real(c_double), intent(in) :: numbers(reals), temperature, infrared, points(fields, count), given(supplied)
    real(c_double), intent(out) :: total(count), gradient(fields, sloped), hessian(fields, fields, curved)

    call evaluate_loops(layout, numbers, temperature, points, total, gradient, hessian, infrared, given)
  end subroutine sum_loops

  !> Each entry of a layout at each point. The first is zero. `given` is as above.
  subroutine entry_values(fields, count, integers, reals, supplied, layout, numbers, temperature, points, given, entries, values)
    use loop_potentials, only: evaluate_entries
    !f2py threadsafe
    !f2py intent(hide) :: fields, count, integers, reals, supplied
    integer, intent(in) :: fields, count, integers, reals, supplied, layout(integers), entries
    real(c_double), intent(in) :: numbers(reals), temperature, points(fields, count), given(supplied)
    real(c_double), intent(out) :: values(entries, count)

    call evaluate_entries(layout, numbers, temperature, points, given, values)
  end subroutine entry_values

  !> The arguments are those of `run` in running_couplings.
  subroutine run_couplings(couplings, products, terms, kept, start, bounds, factors, places, weights, columns, reach, &
                           degree, most, count, steps, series, stopped_by)
    use running_couplings, only: run
    !f2py threadsafe
    !f2py intent(hide) :: couplings, products, terms, kept
    integer, intent(in) :: couplings, products, terms, kept, factors(2, products), places(2, terms), columns(kept), degree, most
    real(c_double), intent(in) :: start(couplings), bounds(couplings), weights(terms), reach
    integer, intent(out) :: count, stopped_by
    real(c_double), intent(out) :: steps(0:most), series(kept, 0:degree, most)

    call run(start, bounds, factors, places, weights, columns, reach, count, steps, series, stopped_by)
  end subroutine run_couplings
end module thermal_bindings
