package dev.stoa.core.aggregate;

import dev.stoa.core.aggregate.States.State;
import dev.stoa.core.eval.Compiler;
import dev.stoa.core.eval.Evaluator;
import dev.stoa.core.eval.Rows;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.kernel.Kernels;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Aggregates pages into partial rows: the grouping keys, then the aggregates' states. One thread.
 */
public final class PartialAggregation {
  /**
   * With at most this many combinations of key codes in a page, the range kernels split its rows by
   * group, and each group is summed in straight loops with no scattered writes.
   */
  private static final int MAX_SPLIT_GROUPS = 16;

  private static final int MIN_SPLIT_ROWS = 1024;

  private final List<Expression> keyExpressions;
  private final List<Evaluator> keys;

  /** Each state once, however many aggregates need it. */
  private final List<State> distinctStates;

  private final List<Evaluator> arguments;
  private final int[] stateIndexes;
  private final int[] buffer = new int[Rows.BUFFER_LENGTH];
  private GroupTable table;

  /** The expressions must have been through {@link Constants#fold}. */
  public PartialAggregation(List<Expression> keys, List<Aggregate> aggregates) {
    Compiler compiler = new Compiler();
    List<State> states = States.of(aggregates);
    this.keyExpressions = keys;
    this.keys = keys.stream().map(compiler::compile).toList();
    this.distinctStates = states.stream().distinct().toList();
    this.arguments =
        distinctStates.stream().map(state -> compiler.compile(state.argument())).toList();
    this.stateIndexes = states.stream().mapToInt(distinctStates::indexOf).toArray();
    this.table = newTable(keys, distinctStates);
  }

  /** Adds the rows that are set in {@code mask}. */
  public void add(PageGroup page, long[] mask) {
    List<PackedVector> codes = fewCodes(page);
    if (codes != null && (keys.isEmpty() || Bits.count(mask) >= MIN_SPLIT_ROWS)) {
      split(page, codes.stream().map(key -> rowsByCode(key, mask)).toList(), mask);
    } else {
      Rows.forEachBatch(page, mask, buffer, this::addToManyGroups);
    }
  }

  public long heapBytes() {
    return table.heapBytes();
  }

  /** Passes on the partial rows so far, and forgets them. */
  public void drain(Consumer<Batch> sink) {
    table.forEachBatch(
        batch -> {
          List<Vector> columns = new ArrayList<>(batch.columns().subList(0, keys.size()));
          for (int index : stateIndexes) {
            columns.add(batch.column(keys.size() + index));
          }
          sink.accept(new Batch(columns, batch.rows()));
        });
    table = newTable(keyExpressions, distinctStates);
  }

  /** Returns the keys' codes, if the keys are columns with few enough of them to split by. */
  private @Nullable List<PackedVector> fewCodes(PageGroup page) {
    List<PackedVector> all = new ArrayList<>();
    long combinations = 1;
    for (Expression key : keyExpressions) {
      if (!(key instanceof Expression.ColumnValue column)
          || !(DictionaryVector.codesOf(page.column(column.columnId()))
              instanceof PackedVector codes)) {
        return null;
      }
      combinations *= codes.maxCode() + 1L;
      if (combinations > MAX_SPLIT_GROUPS || all.size() == MAX_SPLIT_GROUPS) {
        return null;
      }
      all.add(codes);
    }
    return all;
  }

  /** Divides the rows of a mask by their code in one key, with NULL apart. No part is empty. */
  private static List<long[]> rowsByCode(PackedVector codes, long[] mask) {
    List<long[]> parts = new ArrayList<>();
    long[] remaining = mask.clone();
    long[] nulls = codes.nulls();
    if (nulls != null) {
      parts.add(Bits.intersection(mask, nulls));
      Bits.andNot(remaining, nulls);
    }
    for (int code = 0; code < codes.maxCode(); code++) {
      long[] withCode = remaining.clone();
      Kernels.best().keepCodes(codes, code, code, withCode);
      Bits.andNot(remaining, withCode);
      parts.add(withCode);
    }
    parts.add(remaining);
    parts.removeIf(Bits::isEmpty);
    return parts;
  }

  private void split(PageGroup page, List<List<long[]>> rowsByKey, long[] mask) {
    if (Bits.isEmpty(mask)) {
      return;
    }
    if (rowsByKey.isEmpty()) {
      addToOneGroup(page, mask);
      return;
    }
    for (long[] part : rowsByKey.get(0)) {
      split(page, rowsByKey.subList(1, rowsByKey.size()), Bits.intersection(mask, part));
    }
  }

  private void addToOneGroup(PageGroup page, long[] mask) {
    int group =
        keys.isEmpty()
            ? 0
            : table.groupOf(evaluateKeys(new Rows(page, new int[] {Bits.first(mask)}, 1)));
    Rows.forEachBatch(
        page,
        mask,
        buffer,
        rows -> {
          for (int state = 0; state < arguments.size(); state++) {
            table.accumulator(state).add(group, arguments.get(state).evaluate(rows));
          }
        });
  }

  private void addToManyGroups(Rows rows) {
    int[] groups = table.groupsOf(evaluateKeys(rows), rows.count());
    for (int state = 0; state < arguments.size(); state++) {
      table.accumulator(state).add(groups, arguments.get(state).evaluate(rows));
    }
  }

  private List<Vector> evaluateKeys(Rows rows) {
    List<Vector> values = new ArrayList<>(keys.size());
    for (Evaluator key : keys) {
      values.add(key.evaluate(rows));
    }
    return values;
  }

  private static GroupTable newTable(List<Expression> keys, List<State> states) {
    return new GroupTable(
        keys.stream().map(Expression::type).toList(),
        states.stream()
            .map(state -> Accumulator.of(state.kind(), state.argument().type()))
            .toList());
  }
}
