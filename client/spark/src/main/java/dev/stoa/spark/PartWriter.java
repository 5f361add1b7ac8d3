package dev.stoa.spark;

import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.LoadRows;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.LoadPart;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.write.DataWriter;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.apache.spark.sql.types.Decimal;

/** Streams one attempt's rows to the nodes, as parts of a load. */
final class PartWriter implements DataWriter<InternalRow> {

  record Factory(Endpoint endpoint, BeginLoadResponse invitation) implements DataWriterFactory {
    @Override
    public DataWriter<InternalRow> createWriter(int partition, long task) {
      return new PartWriter(endpoint.shared().joinLoad(invitation));
    }
  }

  record Receipts(List<LoadPart> parts) implements WriterCommitMessage {}

  private final Load load;
  private final LoadRows rows;

  private PartWriter(Load load) {
    this.load = load;
    this.rows = new LoadRows(load);
  }

  @Override
  public void write(InternalRow row) {
    List<VectorBuilder> columns = rows.columns();
    for (int column = 0; column < columns.size(); column++) {
      if (row.isNullAt(column)) {
        columns.get(column).appendNull();
      } else {
        append(row, column, columns.get(column));
      }
    }
    if (rows.endRow()) {
      rows.flush();
    }
  }

  @Override
  public WriterCommitMessage commit() {
    rows.flush();
    return new Receipts(new ArrayList<>(load.finish()));
  }

  @Override
  public void abort() {
    load.close();
  }

  @Override
  public void close() {
    load.close();
  }

  private void append(InternalRow row, int column, VectorBuilder values) {
    DataType type = values.type();
    switch (type.kind()) {
      case BOOLEAN -> values.appendLong(row.getBoolean(column) ? 1 : 0);
      case INT, DATE -> values.appendLong(row.getInt(column));
      case BIGINT, TIMESTAMP -> values.appendLong(row.getLong(column));
      case DOUBLE -> values.appendDouble(row.getDouble(column));
      case DECIMAL -> {
        Decimal number = row.getDecimal(column, type.precision(), type.scale());
        if (type.isWide()) {
          Values.append(values, number.toJavaBigDecimal());
        } else {
          values.appendLong(number.toUnscaledLong());
        }
      }
      case VARCHAR, VARBINARY -> {
        byte[] bytes =
            type.equals(DataType.VARCHAR)
                ? row.getUTF8String(column).getBytes()
                : row.getBinary(column);
        values.appendBytes(bytes, 0, bytes.length);
      }
    }
  }
}
