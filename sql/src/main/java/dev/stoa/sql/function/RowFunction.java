package dev.stoa.sql.function;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * A function that the nodes lack, computed a row at a time on the objects of {@code Values}. It is
 * not called for a row with a NULL argument: that row gives NULL.
 */
public record RowFunction(String name, DataType type, Function<List<Object>, Object> body) {
  /** Stands for the results of row functions within core expressions. */
  public interface Binder {
    /** Returns an expression that has the function's value. */
    Expression bind(RowFunction function, List<Expression> arguments);
  }

  public Vector apply(List<DataType> argumentTypes, Batch arguments) {
    VectorBuilder results = new VectorBuilder(type, arguments.rows());
    List<Object> values = new ArrayList<>();
    for (int row = 0; row < arguments.rows(); row++) {
      values.clear();
      for (int column = 0; column < argumentTypes.size(); column++) {
        Object value = Values.get(argumentTypes.get(column), arguments.column(column), row);
        if (value != null) {
          values.add(value);
        }
      }
      Values.append(results, values.size() == argumentTypes.size() ? body.apply(values) : null);
    }
    return results.build();
  }
}
