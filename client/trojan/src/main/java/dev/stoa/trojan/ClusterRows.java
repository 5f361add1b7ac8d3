package dev.stoa.trojan;

import com.google.common.base.Splitter;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.Identity;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostValues;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.h2.tools.SimpleResultSet;
import org.h2.tools.SimpleRowSource;
import org.jspecify.annotations.Nullable;

/** Reads a table of a Stoa cluster for H2. */
final class ClusterRows implements SimpleRowSource {
  private final BatchStream scan;
  private @Nullable Batch batch = new Batch(List.of(), 0);
  private int row;

  private ClusterRows(BatchStream scan) {
    this.scan = scan;
  }

  /** Names the columns as H2 would if they were not quoted, since Stoa's match in any case. */
  static ResultSet read(
      Host host,
      String address,
      String name,
      String list,
      @Nullable String condition,
      boolean columnsOnly)
      throws SQLException {
    try {
      Connection cluster =
          new Endpoint(address, Identity.fromEnvironment(System.getenv())).shared();
      TableHandle table = cluster.table(name);
      List<Column> columns = columns(table, list);
      ScanSpec spec =
          ScanSpec.select(
              condition == null ? null : cluster.compileCondition(table, condition),
              columns.stream().map(Expressions::column).toList());
      SimpleResultSet rows =
          columnsOnly
              ? new SimpleResultSet()
              : new SimpleResultSet(new ClusterRows(cluster.scan(table, spec, 0)));
      for (Column column : columns) {
        DataType type = column.type();
        boolean decimal = type.kind() == DataType.Kind.DECIMAL;
        rows.addColumn(
            host.fold(column.name()),
            JDBCType.valueOf(type.kind() == DataType.Kind.INT ? "INTEGER" : type.kind().name())
                .getVendorTypeNumber(),
            decimal ? type.precision() : -1,
            decimal ? type.scale() : type.kind() == DataType.Kind.TIMESTAMP ? 6 : 0);
      }

      return rows;
    } catch (Failure e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  @Override
  @SuppressWarnings("NullAway") // H2 takes NULL values, but does not say so.
  public @Nullable Object @Nullable [] readRow() throws SQLException {
    if (batch != null && row == batch.rows()) {
      try {
        batch = scan.next();
      } catch (Failure e) {
        throw new SQLException(e.getMessage(), e);
      }
      row = 0;
    }
    if (batch == null) {
      return null;
    }
    @Nullable Object[] values = new Object[scan.types().size()];
    for (int column = 0; column < values.length; column++) {
      values[column] = HostValues.get(scan.types().get(column), batch.column(column), row);
    }
    row++;
    return values;
  }

  @Override
  public void close() {
    scan.close();
  }

  @Override
  public void reset() {}

  private static List<Column> columns(TableHandle table, String list) {
    if (list.strip().equals("*")) {
      return table.schema().columns();
    }
    return Splitter.on(',')
        .trimResults()
        .splitToStream(list)
        .map(
            name ->
                table
                    .schema()
                    .find(name)
                    .orElseThrow(
                        () ->
                            Failure.invalidRequest(
                                "Table '%s' has no column '%s'.", table.name(), name)))
        .toList();
  }
}
