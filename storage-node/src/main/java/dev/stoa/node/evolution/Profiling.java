package dev.stoa.node.evolution;

import com.google.protobuf.ByteString;
import dev.stoa.core.key.DistinctSketch;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.control.ColumnProfile;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The step that finds out which dependencies are worth checking: it estimates each column's
 * distinct values from all rows, and tries each pair of columns on a few.
 */
final class Profiling {
  /** Bounds the comparisons of all pairs together; a wide table gets a smaller sample. */
  private static final long PAIR_BUDGET = 1L << 29;

  private Profiling() {}

  static void run(RunningStep step) {
    List<Stripe> stripes =
        step.sources().stream().flatMap(source -> source.stripes().stream()).toList();
    List<Column> columns = step.work().schema().columns();
    List<ColumnProfile.Builder> profiles =
        step.inParallel(columns, column -> profile(step, stripes, column));
    if (step.message().getProfile().getPairs()) {
      stripes.stream()
          .max(Comparator.comparingInt(Stripes::liveRows))
          .ifPresent(
              stripe -> tryPairs(step, LivePage.of(step, stripe).iterator().next(), profiles));
    }
    profiles.forEach(step.result().getProfiledBuilder()::addColumns);
  }

  private static ColumnProfile.Builder profile(
      RunningStep step, List<Stripe> stripes, Column column) {
    DistinctSketch sketch = new DistinctSketch();
    boolean unfit = false;
    long bytes = 0;
    for (Stripe stripe : stripes) {
      for (ColumnChunk chunk : stripe.getColumnsList()) {
        if (chunk.getColumnId() == column.id()) {
          bytes +=
              (long) chunk.getChunk().getLength() * Stripes.liveRows(stripe) / Stripes.rows(stripe);
        }
      }
      for (LivePage page : LivePage.of(step, stripe)) {
        Vector values = page.read(column);
        sketch.add(values);
        unfit = unfit || values.nullCount() > 0 || isTooLong(values);
      }
    }
    return ColumnProfile.newBuilder()
        .setUnfit(unfit)
        .setBytes(bytes)
        .addAllLeastHashes(sketch.hashes());
  }

  private static boolean isTooLong(Vector values) {
    return values instanceof BytesVector strings
        && IntStream.range(0, values.size())
            .anyMatch(row -> strings.length(row) > Limits.KEY_BYTES);
  }

  private static void tryPairs(
      RunningStep step, LivePage page, List<ColumnProfile.Builder> profiles) {
    List<Column> columns = step.work().schema().columns();
    int rows = (int) Math.min(page.rows(), PAIR_BUDGET / columns.size() / columns.size());
    List<int[]> numbers = new ArrayList<>();
    for (Column column : columns) {
      Batch sample = new Batch(List.of(page.read(column)), page.rows()).slice(0, rows);
      numbers.add(new KeyNumbers(List.of(column.type())).add(sample));
    }
    for (int determinant = 0; determinant < columns.size(); determinant++) {
      step.work().checkWanted();
      int[] firstRows = firstRows(numbers.get(determinant), rows);
      BitSet refuted = new BitSet();
      for (int dependent = 0; dependent < columns.size(); dependent++) {
        refuted.set(dependent, !agrees(numbers.get(dependent), firstRows));
      }
      profiles.get(determinant).setRefuted(ByteString.copyFrom(refuted.toByteArray()));
    }
  }

  /** Returns, for each row, the first that has the same number. */
  private static int[] firstRows(int[] numbers, int rows) {
    int[] byNumber = new int[rows];
    for (int row = rows - 1; row >= 0; row--) {
      byNumber[numbers[row]] = row;
    }
    return IntStream.range(0, rows).map(row -> byNumber[numbers[row]]).toArray();
  }

  private static boolean agrees(int[] numbers, int[] firstRows) {
    for (int row = 0; row < firstRows.length; row++) {
      if (numbers[row] != numbers[firstRows[row]]) {
        return false;
      }
    }
    return true;
  }
}
