package dev.stoa.sql.execution;

import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.sql.function.WindowFunction;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Adds the values of window functions to its input's rows, which it holds and orders.
 *
 * @param partition the columns by which rows are divided
 * @param order that of the rows within a partition
 */
public record Window(Step input, List<Integer> partition, List<SortKey> order, List<Call> calls)
    implements Step {
  /** A function of some columns, over the rows from one bound to another. */
  public record Call(
      WindowFunction function, List<Integer> arguments, Bound start, Bound end, DataType type) {}

  /** Where a frame starts or ends. */
  public sealed interface Bound {}

  /** At the partition's edge. */
  public record Unbounded() implements Bound {}

  /** At the edge of the rows that tie with the current one. */
  public record Peers() implements Bound {}

  /** So many rows after the current one; if negative, before it. */
  public record RowsAway(long rows) implements Bound {}

  /** Where the column {@code key} has the current row's value in {@code limit}, of one type. */
  public record AtValue(int key, int limit) implements Bound {}

  @Override
  public List<DataType> types() {
    return Stream.concat(input.types().stream(), calls.stream().map(Call::type)).toList();
  }

  @Override
  public List<Step> inputs() {
    return List.of(input);
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    HeldRows held = new HeldRows(execution, "a window function");
    return held.whole(
        execution.open(input, wanted.stream().filter(this::dropsWholePartitions).toList()),
        () -> {
          OrderedRows rows = new OrderedRows(held.takeAll(input.types()), partition, order);
          List<Vector> columns = new ArrayList<>(rows.batch.columns());
          for (Call call : calls) {
            columns.add(new WindowValues(call, rows, input.types(), execution, held).compute());
          }
          Batch all = new Batch(columns, rows.batch.rows());
          return Batches.gather(all, IntStream.range(0, all.rows()).toArray());
        });
  }

  private boolean dropsWholePartitions(WantedKeys wanted) {
    return partition.contains(wanted.column());
  }

  @Override
  public Description describe(List<String> inputLabels) {
    List<String> functions = new ArrayList<>();
    for (Call call : calls) {
      functions.add(
          call.function().name().toLowerCase(Locale.ROOT)
              + "("
              + join(call.arguments(), inputLabels)
              + ")");
    }
    List<String> details = new ArrayList<>(List.of("functions: " + String.join(", ", functions)));
    if (!partition.isEmpty()) {
      details.add("partition by: " + join(partition, inputLabels));
    }
    if (!order.isEmpty()) {
      details.add(Description.order(order, inputLabels));
    }
    return new Description(
        "Window", details, Stream.concat(inputLabels.stream(), functions.stream()).toList());
  }

  private static String join(List<Integer> columns, List<String> labels) {
    return columns.stream().map(labels::get).collect(Collectors.joining(", "));
  }
}
