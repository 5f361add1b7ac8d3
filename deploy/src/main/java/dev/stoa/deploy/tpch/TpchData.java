package dev.stoa.deploy.tpch;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import io.trino.tpch.CustomerGenerator;
import io.trino.tpch.Distributions;
import io.trino.tpch.LineItemGenerator;
import io.trino.tpch.NationGenerator;
import io.trino.tpch.OrderGenerator;
import io.trino.tpch.PartGenerator;
import io.trino.tpch.PartSupplierGenerator;
import io.trino.tpch.RegionGenerator;
import io.trino.tpch.SupplierGenerator;
import io.trino.tpch.TextPool;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** The generated rows at one scale factor. They are the same on every run. */
public final class TpchData {
  private static final int BATCH_ROWS = 16_384;
  private static final int STANDARD_TEXT_BYTES = 300 << 20;
  private static final int QUICK_TEXT_BYTES = 4 << 20;

  private final double scale;
  private final Distributions distributions = Distributions.getDefaultDistributions();
  private final Supplier<TextPool> text;

  private TpchData(double scale, int textBytes) {
    this.scale = scale;
    this.text = Suppliers.memoize(() -> new TextPool(textBytes, distributions));
  }

  /** The standard's rows, whose comments take 300 MiB and some seconds to prepare. */
  public static TpchData standard(double scale) {
    return new TpchData(scale, STANDARD_TEXT_BYTES);
  }

  /** The standard's rows but for the comments, which repeat more. */
  public static TpchData quick(double scale) {
    return new TpchData(scale, QUICK_TEXT_BYTES);
  }

  /** Creates and loads a table, tells the size of each batch sent, and returns the row count. */
  @CanIgnoreReturnValue
  public long load(TpchTable table, Connection connection, IntConsumer progress) {
    try (Load load = connection.beginLoad(table.tableName(), table.schema(), 0)) {
      for (Batch batch : batches(table)) {
        load.write(load.prepare(batch));
        progress.accept(batch.rows());
      }
      return load.commit();
    }
  }

  /** Writes a table as CSV with a header. */
  public void writeCsv(TpchTable table, Path file) throws IOException {
    List<DataType> types = table.schema().types();
    try (CsvWriter csv = CsvWriter.builder().lineDelimiter(LineDelimiter.LF).build(file)) {
      csv.writeRecord(table.schema().columns().stream().map(Column::name).toList());
      String[] fields = new String[types.size()];
      for (Batch batch : batches(table)) {
        for (int row = 0; row < batch.rows(); row++) {
          for (int column = 0; column < fields.length; column++) {
            Object value = Values.get(types.get(column), batch.column(column), row);
            fields[column] = ValueText.format(types.get(column), Objects.requireNonNull(value));
          }
          csv.writeRecord(fields);
        }
      }
    }
  }

  private Iterable<Batch> batches(TpchTable table) {
    return switch (table) {
      case LINEITEM ->
          batches(
              table,
              io.trino.tpch.TpchTable.LINE_ITEM.getColumns(),
              new LineItemGenerator(scale, 1, 1, distributions, text.get()));
      case ORDERS ->
          batches(
              table,
              io.trino.tpch.TpchTable.ORDERS.getColumns(),
              new OrderGenerator(scale, 1, 1, distributions, text.get()));
      case PART ->
          batches(
              table,
              io.trino.tpch.TpchTable.PART.getColumns(),
              new PartGenerator(scale, 1, 1, distributions, text.get()));
      case PARTSUPP ->
          batches(
              table,
              io.trino.tpch.TpchTable.PART_SUPPLIER.getColumns(),
              new PartSupplierGenerator(scale, 1, 1, text.get()));
      case CUSTOMER ->
          batches(
              table,
              io.trino.tpch.TpchTable.CUSTOMER.getColumns(),
              new CustomerGenerator(scale, 1, 1, distributions, text.get()));
      case SUPPLIER ->
          batches(
              table,
              io.trino.tpch.TpchTable.SUPPLIER.getColumns(),
              new SupplierGenerator(scale, 1, 1, distributions, text.get()));
      case NATION ->
          batches(
              table,
              io.trino.tpch.TpchTable.NATION.getColumns(),
              new NationGenerator(distributions, text.get()));
      case REGION ->
          batches(
              table,
              io.trino.tpch.TpchTable.REGION.getColumns(),
              new RegionGenerator(distributions, text.get()));
    };
  }

  private static <E extends TpchEntity> Iterable<Batch> batches(
      TpchTable table, List<TpchColumn<E>> columns, Iterable<E> generator) {
    List<DataType> types = table.schema().types();
    return Iterables.transform(
        Iterables.partition(generator, BATCH_ROWS),
        rows ->
            new Batch(
                IntStream.range(0, columns.size())
                    .mapToObj(i -> vector(types.get(i), columns.get(i), rows))
                    .toList(),
                rows.size()));
  }

  private static <E extends TpchEntity> Vector vector(
      DataType type, TpchColumn<E> column, List<E> rows) {
    VectorBuilder out = new VectorBuilder(type, rows.size());
    for (E row : rows) {
      switch (column.getType().getBase()) {
        case IDENTIFIER -> out.appendLong(column.getIdentifier(row));
        case INTEGER -> out.appendLong(column.getInteger(row));
        case DOUBLE -> out.appendLong(Math.round(column.getDouble(row) * 100)); // Whole cents.
        case DATE -> out.appendLong(column.getDate(row));
        case VARCHAR -> Values.append(out, column.getString(row));
      }
    }
    return out.build();
  }
}
