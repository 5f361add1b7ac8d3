package dev.stoa.hadoop;

import dev.stoa.client.internal.Slice;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.ScanPlan;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.io.Writable;
import org.apache.hadoop.io.WritableUtils;
import org.apache.hadoop.mapreduce.InputSplit;
import org.jspecify.annotations.Nullable;

/** A slice of a table, what to compute of it, and the lease that keeps its snapshot. */
final class TableSplit extends InputSplit implements Writable {
  record Work(Slice slice, ScanPlan plan, List<String> names, long leaseId, Duration lease) {}

  private @Nullable Work work;

  /** For Hadoop, which then calls {@link #readFields}. */
  TableSplit() {}

  TableSplit(Work work) {
    this.work = work;
  }

  Work work() {
    return Objects.requireNonNull(work);
  }

  @Override
  public long getLength() {
    return work().slice().bytes();
  }

  @Override
  public String[] getLocations() {
    return new String[] {work().slice().host()};
  }

  @Override
  public void write(DataOutput out) throws IOException {
    Slice slice = work().slice();
    out.writeLong(slice.tableId());
    Text.writeString(out, slice.table());
    out.writeLong(slice.snapshot());
    Bytes.write(out, slice.span().toByteArray());
    Bytes.write(out, slice.stored().toByteArray());
    Text.writeString(out, slice.node());
    out.writeLong(slice.bytes());
    Bytes.write(out, work().plan().toByteArray());
    WritableUtils.writeStringArray(out, work().names().toArray(String[]::new));
    out.writeLong(work().leaseId());
    out.writeLong(work().lease().toSeconds());
  }

  @Override
  public void readFields(DataInput in) throws IOException {
    Slice slice =
        new Slice(
            in.readLong(),
            Text.readString(in),
            in.readLong(),
            OidSpan.parseFrom(Bytes.read(in)),
            OidSpan.parseFrom(Bytes.read(in)),
            Text.readString(in),
            in.readLong());
    work =
        new Work(
            slice,
            ScanPlan.parseFrom(Bytes.read(in)),
            List.of(WritableUtils.readStringArray(in)),
            in.readLong(),
            Duration.ofSeconds(in.readLong()));
  }

  @Override
  public String toString() {
    Slice slice = work().slice();
    return slice.table()
        + ", tablet "
        + slice.span().getTabletId()
        + " from oid "
        + slice.span().getFirst();
  }
}
