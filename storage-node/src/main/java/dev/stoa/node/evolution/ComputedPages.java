package dev.stoa.node.evolution;

import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Compiler;
import dev.stoa.core.eval.Evaluator;
import dev.stoa.core.eval.ExactCast;
import dev.stoa.core.eval.Rows;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.StripePage;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Statistics;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Computes a column for the live rows of a stripe, a page at a time. If it depends on one column of
 * few codes, it is computed once for each code. A value that the column cannot hold exactly fails,
 * and its row is named. One thread.
 */
final class ComputedPages {
  /** A page whose first {@code rows} have their values. The rest, and dead rows, are NULL. */
  record Prefix(Vector values, int rows) {}

  private final Workspace work;
  private final StripeReader stripe;
  private final BitSet livePages;
  private final Column column;
  private final boolean converting;
  private final List<Column> read;
  private final Evaluator evaluator;
  private final ExactCast cast;
  private final int[] buffer = new int[Rows.BUFFER_LENGTH];

  /** If {@code converting}, the values are those of the column that this one replaces. */
  ComputedPages(
      Workspace work, Stripe stripe, Expression values, Column column, boolean converting) {
    this.work = work;
    this.stripe = work.reader(stripe);
    this.livePages = Workspace.livePages(this.stripe);
    this.column = column;
    this.converting = converting;
    this.read =
        work.schema()
            .columns(
                Expressions.columnsOf(values).stream()
                    .map(Expression.ColumnValue::columnId)
                    .toList());
    this.evaluator = new Compiler().compile(values);
    this.cast = new ExactCast(values.type(), column.type());
  }

  boolean hasLiveRows(int page) {
    return livePages.get(page);
  }

  /** Returns the value at a position, as a vector of one row. */
  Vector valueAt(int position) {
    int page = stripe.pageOf(position);
    long[] mask = Bits.none(stripe.pageRows(page));
    Bits.set(mask, position - stripe.firstRow(page));
    return evaluate(page(page), mask).build();
  }

  /** Computes a page, up to the row at which its strings reach a size. */
  Prefix compute(int page, long fullBytes) {
    work.checkWanted();
    int rows = stripe.pageRows(page);
    if (!hasLiveRows(page)) {
      return new Prefix(PageDecoder.allNull(column.type(), rows), rows);
    }
    StripePage stored = page(page);
    long[] live = Objects.requireNonNullElseGet(stripe.liveRows(page), () -> Bits.all(rows));
    long[] evaluated = live.clone();
    int[] slots = assignSlots(stored, evaluated);
    VectorBuilder results = evaluate(stored, evaluated);
    int nullSlot = results.size();
    results.appendNull();
    Vector values = results.build();
    checkLengths(values);
    int end = 0;
    for (long bytes = 0; end < rows && bytes < fullBytes; end++) {
      slots[end] = Bits.get(live, end) ? slots[end] : nullSlot;
      bytes += values instanceof BytesVector strings ? strings.length(slots[end]) : 0;
    }
    Arrays.fill(slots, end, rows, nullSlot);
    return new Prefix(values.take(slots, rows), end);
  }

  /** Fails unless the live values of an integer column fit, reading only pages that may not. */
  void checkFit(int columnId) {
    if (!boundsFit(stripe.statistics(columnId))) {
      livePages.stream()
          .filter(page -> !boundsFit(stripe.statistics(columnId, page)))
          .forEach(
              page -> {
                var unused = compute(page, Long.MAX_VALUE);
              });
    }
  }

  private boolean boundsFit(Statistics statistics) {
    return statistics.getLower().isEmpty()
        || Stream.of(statistics.getLower(), statistics.getUpper())
            .allMatch(
                bound -> {
                  PlainBytesVector form =
                      new PlainBytesVector(
                          bound.toByteArray(), new int[] {0, bound.size()}, 1, null);
                  return column
                      .type()
                      .holds(
                          WideVector.valueAt(
                              OrderedForm.decode(List.of(read.get(0).type()), form).column(0), 0));
                });
  }

  private StripePage page(int page) {
    return new StripePage(stripe, work.schema(), page, livePages);
  }

  /**
   * Clears from a mask the rows that repeat an earlier row's input. Returns, for each row that was
   * in it, the rank among those left of the row that has its value.
   */
  private int[] assignSlots(StripePage page, long[] mask) {
    Vector input = read.size() == 1 ? page.column(read.get(0).id()) : null;
    Vector codes = input instanceof DictionaryVector strings ? strings.codes() : input;
    PackedVector few =
        codes instanceof PackedVector packed && packed.maxCode() < page.rows() ? packed : null;
    // One more than the slot, by one more than the code; NULL has the first entry.
    int[] byCode = new int[few == null ? 0 : few.maxCode() + 2];
    int[] slots = new int[page.rows()];
    for (int row = 0, used = 0; row < slots.length; row++) {
      if (!Bits.get(mask, row)) {
        continue;
      }
      if (few == null) {
        slots[row] = used++;
        continue;
      }
      int code = few.isNull(row) ? 0 : few.code(row) + 1;
      if (byCode[code] == 0) {
        byCode[code] = ++used;
      } else {
        Bits.clear(mask, row);
      }
      slots[row] = byCode[code] - 1;
    }
    return slots;
  }

  private VectorBuilder evaluate(StripePage page, long[] mask) {
    VectorBuilder results = new VectorBuilder(column.type(), Bits.count(mask) + 1);
    Rows.forEachBatch(
        page,
        mask,
        buffer,
        rows -> {
          try {
            append(rows, results);
          } catch (Failure e) {
            if (e.code() == ErrorCode.INVALID_VALUE) {
              Arrays.stream(rows.positions(), 0, rows.count()).forEach(row -> tryAlone(page, row));
            }
            throw e;
          }
        });
    return results;
  }

  private void append(Rows rows, VectorBuilder results) {
    Vector values = evaluator.evaluate(rows);
    if (!column.nullable() && values.nullCount() > 0) {
      throw Failure.invalidValue("The column cannot be NULL.");
    }
    cast.convert(values, results);
  }

  private void checkLengths(Vector values) {
    for (int row = 0; values instanceof BytesVector strings && row < values.size(); row++) {
      if (strings.length(row) > Limits.CELL_BYTES) {
        throw Failure.limitExceeded(
            "A value of column '%s' would be over the limit of 16 MiB a cell.", column.name());
      }
    }
  }

  private void tryAlone(StripePage page, int row) {
    try {
      append(new Rows(page, new int[] {row}, 1), new VectorBuilder(column.type()));
    } catch (Failure e) {
      String where =
          work.schema().hasKey()
              ? " in the row with key " + describe(work.schema().keyColumns(), page, row)
              : "";
      throw converting
          ? Failure.causedBy(
              e,
              e.code(),
              "Cannot change column '%s' to %s: it holds %s%s. %s",
              column.name(),
              column.type(),
              KeyFailures.show(read.get(0).type(), page.column(read.get(0).id()), row),
              where,
              e.getMessage())
          : Failure.causedBy(
              e,
              e.code(),
              "Cannot compute column '%s'%s%s. %s",
              column.name(),
              read.isEmpty() ? "" : " from " + describe(read, page, row),
              where,
              e.getMessage());
    }
  }

  private static String describe(List<Column> columns, StripePage page, int row) {
    return columns.stream()
        .map(
            column ->
                column.name()
                    + " = "
                    + KeyFailures.show(column.type(), page.column(column.id()), row))
        .collect(Collectors.joining(", ", "(", ")"));
  }
}
