package dev.stoa.spark;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.Slice;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ScanPlan;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/** Reads one slice in an executor. */
final class SliceReader implements PartitionReader<ColumnarBatch> {
  /**
   * A scan holds its groups in memory, so one that groups is cut into runs of at most so many rows.
   */
  private static final long GROUPED_ROWS = 1 << 20;

  record Partition(Slice slice, ScanPlan plan) implements InputPartition {
    @Override
    public String[] preferredLocations() {
      return new String[] {slice.host()};
    }
  }

  static final class Factory implements PartitionReaderFactory {
    private static final long serialVersionUID = 1L;

    private final Endpoint endpoint;

    @SuppressWarnings(
        "unused") // Keeps the snapshot, for as long as the driver has an RDD that reads it.
    private final transient Cluster.Kept claim;

    Factory(Endpoint endpoint, Cluster.Kept claim) {
      this.endpoint = endpoint;
      this.claim = claim;
    }

    @Override
    public boolean supportColumnarReads(InputPartition partition) {
      return true;
    }

    @Override
    public PartitionReader<ColumnarBatch> createColumnarReader(InputPartition partition) {
      return new SliceReader(endpoint.shared(), (Partition) partition);
    }

    @Override
    public PartitionReader<InternalRow> createReader(InputPartition partition) {
      throw new UnsupportedOperationException("Stoa is read by columns");
    }
  }

  private final Connection connection;
  private final ScanSpec spec;
  private final List<DataType> types;
  private final Iterator<Slice> later;
  private ScanStream scan;
  private @Nullable ColumnarBatch current;

  private SliceReader(Connection connection, Partition partition) {
    this.connection = connection;
    this.spec = ScanWire.read(partition.plan());
    this.types = spec.resultTypes();
    this.later =
        (spec.aggregated() && !spec.outputs().isEmpty()
                ? partition.slice().cut(GROUPED_ROWS)
                : List.of(partition.slice()))
            .iterator();
    this.scan = later.next().scan(connection, spec);
  }

  @Override
  public boolean next() {
    Batch batch = scan.next();
    while (batch == null) {
      if (!later.hasNext()) {
        return false;
      }
      scan.close();
      scan = later.next().scan(connection, spec);
      batch = scan.next();
    }
    ColumnVector[] columns = new ColumnVector[types.size()];
    for (int column = 0; column < columns.length; column++) {
      columns[column] = new StoaVector(types.get(column), batch.column(column));
    }
    current = new ColumnarBatch(columns, batch.rows());
    return true;
  }

  @Override
  public ColumnarBatch get() {
    return Objects.requireNonNull(current);
  }

  @Override
  public void close() {
    scan.close();
  }
}
