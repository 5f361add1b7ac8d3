package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** Writes stripes to memory and reads them back. */
final class TestTable {
  final MemoryFileStore store = new MemoryFileStore();
  final List<Stripe> stripes = new ArrayList<>();
  final ReadCounters counters = new ReadCounters();
  final Schema schema;
  final StripeWriter writer;

  /** The first {@code keyColumns} columns form the key. */
  TestTable(List<DataType> types, int keyColumns, long memoryBytes) {
    Schema.Builder columns = Schema.builder();
    for (int column = 0; column < types.size(); column++) {
      columns.column("c" + column, types.get(column), true);
    }
    this.schema = columns.build(IntStream.range(0, keyColumns).mapToObj(i -> "c" + i).toList());
    this.writer = new StripeWriter(store, schema, 1, () -> memoryBytes, stripes::add);
  }

  /** Returns a table of one stripe with these columns. */
  static TestTable of(List<DataType> types, int keyColumns, Vector... columns) {
    TestTable table = new TestTable(types, keyColumns, 1L << 30);
    table.append(columns);
    table.writer.flush();
    assertThat(table.stripes).hasSize(1);
    return table;
  }

  void append(Vector... columns) {
    writer.append(new Batch(List.of(columns), columns[0].size()));
  }

  StripeReader reader(Stripe stripe, PageCache cache) {
    return new StripeReader(store, cache, stripe, counters);
  }

  StripeReader reader(PageCache cache) {
    return reader(stripes.get(0), cache);
  }

  /** Scans one column of every stripe. */
  List<Object> cells(int position, PageCache cache) {
    Column column = schema.columns().get(position);
    List<Object> cells = new ArrayList<>();
    for (Stripe stripe : stripes) {
      StripeReader reader = reader(stripe, cache);
      BitSet all = new BitSet();
      all.set(0, reader.pageCount());
      for (int page = 0; page < reader.pageCount(); page++) {
        cells.addAll(
            Samples.cells(column.type(), reader.page(column.id(), column.type(), page, all)));
      }
    }
    return cells;
  }
}
