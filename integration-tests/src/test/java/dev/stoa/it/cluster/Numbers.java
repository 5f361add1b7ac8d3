package dev.stoa.it.cluster;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.TableDefinition;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;

/** Tables of one BIGINT key. */
final class Numbers {
  static final Schema SCHEMA =
      Schema.builder().column("n", DataType.BIGINT, false).build(List.of("n"));

  static final ScanSpec ALL =
      ScanSpec.select(null, List.of(new Expression.ColumnValue(1, DataType.BIGINT)));

  private Numbers() {}

  static TableDefinition definition(String name) {
    return TableDefinition.newBuilder().setName(name).setSchema(SchemaWire.write(SCHEMA)).build();
  }

  static List<Long> range(long from, long to) {
    return LongStream.range(from, to).boxed().toList();
  }

  static void write(Load load, long from, long to) {
    BatchBuilder batch = new BatchBuilder(SCHEMA.types());
    range(from, to).forEach(number -> batch.appendRow(List.of(number)));
    load.write(load.prepare(batch.build()));
  }

  static void load(Connection connection, String table, long from, long to) {
    try (Load load = connection.beginLoad(table)) {
      write(load, from, to);
      load.commit();
    }
  }

  static List<Long> read(Connection connection, String table) {
    return read(connection, connection.table(table), 0);
  }

  static List<Long> read(Connection connection, TableHandle table, long snapshot) {
    return drain(connection.scan(table, ALL, snapshot));
  }

  /** Returns a result's first column, sorted. */
  static List<Long> drain(BatchStream result) {
    List<Long> numbers = new ArrayList<>();
    try (result) {
      for (Batch batch = result.next(); batch != null; batch = result.next()) {
        for (int row = 0; row < batch.rows(); row++) {
          numbers.add((Long) Values.get(DataType.BIGINT, batch.column(0), row));
        }
      }
    }
    Collections.sort(numbers);
    return numbers;
  }
}
