package dev.stoa.benchmarks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.benchmarks.Staff.Field;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;

/** Loads {@link Staff} into Stoa as vectors, which is quicker than through text. */
final class StaffTable {
  private static final int TABLETS = 4;

  private interface Source {
    Vector column(int from, int to);
  }

  private final Staff staff;
  private final Schema.Builder schema = Schema.builder();
  private final List<Source> sources = new ArrayList<>();
  private List<String> key = List.of();

  StaffTable(Staff staff, List<Field> fields) {
    this.staff = staff;
    for (Field field : fields) {
      schema.column(field.column(), DataType.VARCHAR, true);
      sources.add((from, to) -> staff.column(field, from, to));
    }
  }

  /** Adds a column that is computed from the row's number. */
  @CanIgnoreReturnValue
  StaffTable withIntegers(String name, LongUnaryOperator value) {
    schema.column(name, DataType.BIGINT, true);
    sources.add(
        (from, to) ->
            LongVector.of(LongStream.range(from, to).map(value).toArray(), to - from, null));
    return this;
  }

  /** Adds the row's number as the key, {@code id}. */
  @CanIgnoreReturnValue
  StaffTable withKey() {
    key = List.of("id");
    return withIntegers("id", row -> row);
  }

  void load(StoaCluster stoa, String table) {
    try (Load load = stoa.connection().beginLoad(table, schema.build(key), TABLETS)) {
      for (int first = 0; first < staff.rows(); first += PageGroup.MAX_ROWS) {
        int from = first;
        int to = Math.min(staff.rows(), from + PageGroup.MAX_ROWS);
        load.write(
            load.prepare(
                new Batch(
                    sources.stream().map(source -> source.column(from, to)).toList(), to - from)));
      }
      load.commit();
    }
  }

  /** Returns what {@link Staff#checksumQuery} gives, from every row that Stoa holds. */
  static Answer checksum(StoaCluster stoa, String table, List<Field> fields) {
    TableHandle handle = stoa.connection().table(table);
    List<Expression> columns =
        fields.stream()
            .map(field -> Expressions.column(handle.schema().find(field.column()).orElseThrow()))
            .toList();
    try (BatchStream scan = stoa.connection().scan(handle, ScanSpec.select(null, columns), 0)) {
      return Staff.checksum(scan, fields);
    }
  }
}
