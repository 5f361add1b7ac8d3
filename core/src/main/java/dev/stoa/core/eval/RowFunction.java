package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Computes a function a row at a time, on the objects of {@link Values}. */
final class RowFunction extends Evaluator {
  /** A function can make text far longer than any that is stored. */
  private static final long MAX_RESULT_BYTES = 4L * Limits.CELL_BYTES;

  private final Call call;
  private final List<Evaluator> operands;

  /** Not called for a row with a NULL operand. */
  private final Function<List<Object>, Object> body;

  RowFunction(Call call, List<Evaluator> operands) {
    this.call = call;
    this.operands = operands;
    this.body =
        switch (call.operator()) {
          case ABS,
              ROUND,
              FLOOR,
              CEIL,
              SQRT,
              LN,
              LOG10,
              EXP,
              POWER,
              SIN,
              COS,
              TAN,
              ASIN,
              ACOS,
              ATAN,
              ATAN2 ->
              NumberFunctions.of(call.operator());
          case WEEK,
              DOY,
              DOW,
              HOUR,
              MINUTE,
              SECOND,
              DATE_TRUNC,
              DAYS_BETWEEN,
              DATE_DIFF,
              MAKE_DATE,
              EPOCH ->
              TimeFunctions.of(call.operator());
          default -> TextFunctions.of(call.operator());
        };
  }

  @Override
  Vector compute(Rows rows) {
    List<Vector> inputs = operands.stream().map(operand -> operand.evaluate(rows)).toList();
    VectorBuilder results = new VectorBuilder(call.type(), rows.count());
    List<Object> values = new ArrayList<>();
    for (int row = 0; row < rows.count(); row++) {
      values.clear();
      for (int position = 0; position < inputs.size(); position++) {
        Object value = Values.get(call.operand(position).type(), inputs.get(position), row);
        if (value != null) {
          values.add(value);
        }
      }
      Values.append(results, values.size() == inputs.size() ? body.apply(values) : null);
      if (results.valueBytes() > MAX_RESULT_BYTES) {
        throw Failure.limitExceeded(
            "%s gives more than the limit of %d MiB for %d neighbouring rows. Make its results shorter.",
            call.operator(), MAX_RESULT_BYTES >> 20, row + 1);
      }
    }
    return results.build();
  }
}
