package dev.stoa.hadoop;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.Slice;
import dev.stoa.client.internal.SnapshotLease;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.ScanWire;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.RecordReader;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.jspecify.annotations.Nullable;

/** Reads one split's batches, and meanwhile renews the lease of its snapshot. */
final class SliceReader extends RecordReader<NullWritable, Batch> {
  private record Open(Slice slice, Connection connection, Heartbeat heartbeat, ScanStream scan) {}

  private @Nullable Open open;
  private @Nullable Batch batch;
  private boolean ended;

  @Override
  public void initialize(InputSplit split, TaskAttemptContext task) throws IOException {
    TableSplit.Work work = ((TableSplit) split).work();
    Slice slice = work.slice();
    Connection connection = Settings.checked(() -> JobIdentity.connect(task));
    try {
      open =
          Settings.checked(
              () -> {
                new SnapshotLease(connection, work.leaseId(), slice.tableId(), work.lease())
                    .keep(slice.snapshot(), () -> true);
                ScanStream scan = slice.scan(connection, ScanWire.read(work.plan()));
                return new Open(slice, connection, new Heartbeat(task), scan);
              });
    } catch (IOException e) {
      connection.close();
      throw e;
    }
  }

  List<DataType> types() {
    return Objects.requireNonNull(open).scan().types();
  }

  @Override
  public boolean nextKeyValue() throws IOException {
    Open reading = Objects.requireNonNull(open);
    batch =
        reading.heartbeat().during(() -> Optional.ofNullable(reading.scan().next())).orElse(null);
    ended = batch == null;
    return !ended;
  }

  @Override
  public NullWritable getCurrentKey() {
    return NullWritable.get();
  }

  @Override
  public Batch getCurrentValue() {
    return Objects.requireNonNull(batch);
  }

  @Override
  public float getProgress() {
    return ended ? 1 : open == null ? 0 : open.slice().shareBefore(open.scan().lastOid());
  }

  @Override
  public void close() {
    if (open != null) {
      open.scan().close();
      open.heartbeat().close();
      open.connection().close();
    }
  }
}
