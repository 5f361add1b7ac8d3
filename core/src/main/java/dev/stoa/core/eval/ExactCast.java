package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A CAST that fails where it would round or cut. One thread. */
public final class ExactCast {
  private final DataType from;
  private final DataType to;
  private final Evaluator forth;

  /** Null if the cast loses nothing. Text is parsed strictly, and any value can be printed. */
  private final @Nullable Evaluator back;

  /** Fails if CAST does not convert between the types. */
  public ExactCast(DataType from, DataType to) {
    this.from = from;
    this.to = to;
    Expression cast = Expressions.cast(new Expression.ColumnValue(1, from), to);
    Compiler compiler = new Compiler();
    this.forth = compiler.compile(cast);
    boolean lossless =
        from.equals(to)
            || from.kind() == DataType.Kind.VARCHAR
            || to.kind() == DataType.Kind.VARCHAR
            || (from.isExactNumber() && to.isExactNumber() && from.scale() <= to.scale());
    this.back = lossless ? null : compiler.compile(Expressions.cast(cast, from));
  }

  /**
   * Returns whether each value that fits is stored, and ordered, in the same form under both types.
   */
  public static boolean keepsStoredForm(DataType from, DataType to) {
    return from.equals(to)
        || (isWhole(from)
            && isWhole(to)
            && from.scale() == to.scale()
            && (to.isWide() || !from.isWide()));
  }

  /** Appends the converted values, or fails with INVALID_VALUE. */
  public void convert(Vector values, VectorBuilder out) {
    Rows.forEachBatch(
        new BatchPage(new Batch(List.of(values), values.size())),
        Bits.all(values.size()),
        new int[Rows.BUFFER_LENGTH],
        rows -> {
          Vector converted = forth.evaluate(rows);
          if (back != null) {
            checkReturns(values, rows, back);
          }
          out.append(converted, 0, rows.count());
        });
  }

  /** Converts an object of {@link Values}. */
  public @Nullable Object convert(@Nullable Object value) {
    VectorBuilder out = new VectorBuilder(to, 1);
    convert(Values.single(from, value), out);
    return Values.get(to, out.build(), 0);
  }

  private void checkReturns(Vector values, Rows rows, Evaluator inverse) {
    Vector returned;
    try {
      returned = inverse.evaluate(rows);
    } catch (Failure e) {
      throw Failure.causedBy(e, ErrorCode.INVALID_VALUE, "%s cannot hold the value exactly.", to);
    }
    for (int i = 0; i < rows.count(); i++) {
      int row = rows.positions()[i];
      if (!values.isNull(row) && ValueOrder.compare(values, row, returned, i) != 0) {
        throw Failure.invalidValue(
            "%s cannot hold %s exactly.",
            to, ValueText.format(from, Objects.requireNonNull(Values.get(from, values, row))));
      }
    }
  }

  private static boolean isWhole(DataType type) {
    return type.isExactNumber() || type.kind() == DataType.Kind.BOOLEAN;
  }
}
