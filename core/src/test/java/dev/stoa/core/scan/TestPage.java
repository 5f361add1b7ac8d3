package dev.stoa.core.scan;

import com.google.common.math.LongMath;
import com.google.protobuf.ByteString;
import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Rows in memory, optionally in the forms that stored pages take, which notes what is read. */
final class TestPage implements PageGroup {
  private final Batch batch;
  private final List<Vector> columns;
  private final boolean asStored;
  private final Set<Integer> columnsRead = new HashSet<>();

  /** If {@code asStored}, the page has statistics, packed integers and dictionaries. */
  TestPage(List<DataType> types, List<List<Object>> rows, boolean asStored) {
    BatchBuilder builder = new BatchBuilder(types);
    rows.forEach(builder::appendRow);
    this.batch = builder.build();
    this.columns =
        batch.columns().stream().map(column -> asStored ? packed(column) : column).toList();
    this.asStored = asStored;
  }

  Set<Integer> columnsRead() {
    return columnsRead;
  }

  @Override
  public int rows() {
    return batch.rows();
  }

  @Override
  public Vector column(int columnId) {
    columnsRead.add(columnId);
    return columns.get(columnId - 1);
  }

  @Override
  public Statistics statistics(int columnId) {
    if (!asStored) {
      return null;
    }
    Vector column = batch.column(columnId - 1);
    PlainBytesVector forms = OrderedForm.encode(List.of(column), rows());
    int[] order = BytesSort.order(forms);
    int present = rows() - column.nullCount();
    Statistics.Builder statistics = Statistics.newBuilder().setNulls(column.nullCount());
    if (present > 0) {
      statistics
          .setLower(ByteString.copyFrom(forms.get(order[0])))
          .setUpper(ByteString.copyFrom(forms.get(order[present - 1])));
    }
    return statistics.build();
  }

  private static Vector packed(Vector column) {
    int size = column.size();
    if (column instanceof BytesVector strings) {
      BytesTable dictionary = new BytesTable();
      long[] codes =
          IntStream.range(0, size).mapToLong(row -> dictionary.add(strings, row)).toArray();
      return new DictionaryVector(
          PackedVector.pack(LongVector.of(codes, size, column.nulls())), dictionary.strings());
    }
    if (!(column instanceof LongVector integers)
        || !(PackedVector.pack(integers) instanceof PackedVector unit)) {
      return column;
    }
    long step =
        Math.max(1, IntStream.range(0, size).mapToLong(unit::code).reduce(0, LongMath::gcd));
    long[] codes = IntStream.range(0, size).mapToLong(row -> unit.code(row) / step).toArray();
    return PackedVector.ofCodes(
        codes, size, column.nulls(), unit.min(), step, (int) (unit.maxCode() / step));
  }
}
