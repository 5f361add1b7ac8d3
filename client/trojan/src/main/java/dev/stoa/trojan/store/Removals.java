package dev.stoa.trojan.store;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.filter.Verdict;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.trojan.host.HostColumn;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds in the segments the rows that have gone, each once. Without a key, a row is known by all
 * its stored values, and any one of several equal rows will do. Serves one pass, on any threads.
 */
final class Removals {
  /** A longer IN list would cost more to compile than it saves. */
  private static final int MAX_SIEVE_VALUES = 50_000;

  private final List<HostColumn> identity;
  private final KeyNumbers keys;
  private final AtomicIntegerArray unfound;

  /** Passes all of them and few other rows, and lets statistics rule pages out. */
  private final @Nullable Expression sieve;

  Removals(Layout layout, Batch removed) {
    this.identity = layout.identity();
    this.keys =
        new KeyNumbers(
            identity.stream()
                .map(
                    column ->
                        column.storedType().equals(DataType.DOUBLE)
                            ? DataType.BIGINT
                            : column.storedType())
                .toList());
    PageGroup page = layout.pageOf(removed);
    int[] numbers = keys.add(identify(page, IntStream.range(0, removed.rows()).toArray()));
    this.unfound = new AtomicIntegerArray(keys.size());
    for (int row = 0; row < removed.rows(); row++) {
      unfound.incrementAndGet(numbers[row]);
    }
    this.sieve = removed.rows() == 0 ? Expressions.literal(DataType.BOOLEAN, false) : sieve(page);
  }

  /** One thread's part. */
  final class Finder {
    private final Filter candidates = Filters.compile(sieve);
    private final KeyNumbers.Finder finder = keys.finder();

    boolean mayBeIn(Summary rows) {
      return keys.size() > 0 && candidates.judge(rows) != Verdict.NONE;
    }

    /** Clears from a mask the rows that have gone, and returns whether there were any. */
    @CanIgnoreReturnValue
    boolean clear(PageGroup page, long[] mask) {
      long[] suspects = mask.clone();
      candidates.narrow(page, suspects);
      int[] rows = Bits.rows(suspects);
      int[] numbers = rows.length == 0 ? rows : finder.find(identify(page, rows));
      boolean cleared = false;
      for (int i = 0; i < rows.length; i++) {
        if (numbers[i] != KeyNumbers.NONE && unfound.getAndDecrement(numbers[i]) > 0) {
          Bits.clear(mask, rows[i]);
          cleared = true;
        }
      }
      return cleared;
    }
  }

  Finder finder() {
    return new Finder();
  }

  boolean areAllFound() {
    return IntStream.range(0, unfound.length()).allMatch(number -> unfound.get(number) <= 0);
  }

  /** Takes doubles by their bits, since -0.0 and 0.0 are equal but not the same. */
  private Batch identify(PageGroup page, int[] rows) {
    List<Vector> columns = new ArrayList<>();
    for (HostColumn column : identity) {
      Vector values = page.column(column.attribute()).take(rows, rows.length);
      if (values instanceof DoubleVector doubles) {
        long[] bits =
            IntStream.range(0, rows.length)
                .mapToLong(row -> Double.doubleToLongBits(doubles.get(row)))
                .toArray();
        values = LongVector.of(bits, bits.length, doubles.nulls());
      }
      columns.add(values);
    }
    return new Batch(columns, rows.length);
  }

  /** Takes the column without NULLs in which the rows differ most, and of equal ones the first. */
  private @Nullable Expression sieve(PageGroup removed) {
    Expression best = null;
    int most = 0;
    for (HostColumn column : identity) {
      Vector values = removed.column(column.attribute());
      if (values.nullCount() == 0 && values.size() <= MAX_SIEVE_VALUES && most < values.size()) {
        Set<Expression> operands = new LinkedHashSet<>(List.of(column.value()));
        for (int row = 0; row < values.size(); row++) {
          operands.add(
              Expressions.literal(
                  column.storedType(), Values.get(column.storedType(), values, row)));
        }
        if (operands.size() - 1 > most) {
          most = operands.size() - 1;
          best = Expressions.call(Operator.IN, List.copyOf(operands));
        }
      }
    }
    return best;
  }
}
