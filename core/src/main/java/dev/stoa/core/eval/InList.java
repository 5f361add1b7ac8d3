package dev.stoa.core.eval;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigDecimal;
import java.util.List;

/** The constants of an IN, as values of the type that they are compared with. */
public final class InList {
  private final BytesTable members = new BytesTable();
  private final boolean hasNull;

  /** The call's list must be folded. */
  public InList(Expression.Call call) {
    DataType type = call.operand(0).type();
    VectorBuilder values = new VectorBuilder(type);
    boolean sawNull = false;
    for (Expression operand : call.operands().subList(1, call.operands().size())) {
      Object value = ((Literal) operand).value();
      if (value == null) {
        sawNull = true;
      } else if (!type.isExactNumber()) {
        Values.append(values, value);
      } else {
        BigDecimal unscaled =
            Casts.toDecimal(value).movePointRight(type.scale()).stripTrailingZeros();
        if (unscaled.scale() <= 0) { // With more places than the type, it can equal no value.
          values.appendWide(unscaled.toBigIntegerExact());
        }
      }
    }
    this.hasNull = sawNull;
    Vector vector = values.build();
    PlainBytesVector forms = OrderedForm.encode(List.of(vector), vector.size());
    for (int row = 0; row < forms.size(); row++) {
      members.add(forms, row);
    }
  }

  /** Returns the distinct values in ordered form. */
  public PlainBytesVector members() {
    return members.strings();
  }

  public boolean hasNull() {
    return hasNull;
  }

  Vector test(Vector values) {
    int size = values.size();
    PlainBytesVector forms = OrderedForm.encode(List.of(values), size);
    LongVector found = Unary.test(size, values.nulls(), row -> members.find(forms, row) >= 0);
    if (!hasNull) {
      return found;
    }
    long[] unknown = Bits.none(size);
    for (int row = 0; row < size; row++) {
      unknown[row >>> 6] |= (found.get(row) ^ 1) << row;
    }
    return new LongVector(found.values(), size, unknown, 0, 1);
  }
}
