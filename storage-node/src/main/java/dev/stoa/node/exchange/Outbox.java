package dev.stoa.node.exchange;

import com.google.common.collect.Iterators;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.load.SpillFile;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Parcel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The batches that one task leaves for others, by partition, in memory or in a local file. They can
 * be read any number of times until it is closed. Thread-safe.
 */
public final class Outbox implements AutoCloseable {
  /** Keeps messages small, and what a reader holds outside its allowance. */
  private static final long MAX_BATCH_BYTES = 4 << 20;

  /** A batch, or else its place in the file. */
  private record Entry(@Nullable Batch batch, int rows, long heapBytes, long offset, int length) {}

  private final Exchange exchange;
  private final long id;
  private final List<DataType> types;

  @GuardedBy("this")
  private final Map<Integer, List<Entry>> partitions = new TreeMap<>();

  @GuardedBy("this")
  private @Nullable SpillFile file;

  @GuardedBy("this")
  private boolean closed;

  /** Written under the lock. */
  private final AtomicLong heldBytes = new AtomicLong();

  Outbox(Exchange exchange, long id, List<DataType> types) {
    this.exchange = exchange;
    this.id = id;
    this.types = List.copyOf(types);
  }

  /** Leaves each row for the partition of its key, which {@code keys} has at the same position. */
  public void add(Partitioning partitioning, Batch keys, Batch rows) {
    int[][] positions = partitioning.split(keys);
    for (int partition = 0; partition < positions.length; partition++) {
      if (positions[partition].length > 0) {
        add(partition, rows.take(positions[partition], positions[partition].length));
      }
    }
  }

  /** Leaves rows for one partition. Their vectors are kept, and should share no dictionary. */
  public void add(int partition, Batch rows) {
    List<Batch> batches = rows.split(MAX_BATCH_BYTES);
    synchronized (this) {
      checkOpen();
      for (Batch batch : batches) {
        Entry entry = new Entry(batch, batch.rows(), batch.heapBytes(), 0, 0);
        partitions.computeIfAbsent(partition, unused -> new ArrayList<>()).add(entry);
        hold(entry.heapBytes());
      }
    }
    exchange.fitShare();
  }

  /** Returns a ticket for each partition that has rows, in order. None may be added afterwards. */
  public synchronized List<Parcel> parcels() {
    NodeRecord node = exchange.self();
    List<Parcel> parcels = new ArrayList<>();
    partitions.forEach(
        (partition, entries) ->
            parcels.add(
                Parcel.newBuilder()
                    .setNode(node)
                    .setOutbox(id)
                    .setPartition(partition)
                    .setRows(entries.stream().mapToLong(Entry::rows).sum())
                    .setBytes(entries.stream().mapToLong(Entry::heapBytes).sum())
                    .build()));
    return parcels;
  }

  /** Gives a partition's batches, in the order in which they were added. */
  public void read(int partition, Consumer<Batch> reader) {
    for (int index = 0, count = count(partition); index < count; index++) {
      Entry entry = entry(partition, index);
      Batch held = entry.batch();
      reader.accept(held != null ? held : BatchWire.read(readSpilled(entry), types));
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
      partitions.clear();
      hold(-heldBytes.get());
      if (file != null) {
        file.close();
      }
    }
    exchange.forget(id);
  }

  /** As {@link #read}, as messages that are made only when they are asked for. */
  Iterator<RowBatch> messages(int partition) {
    return Iterators.transform(
        IntStream.range(0, count(partition)).iterator(),
        index -> {
          Entry entry = entry(partition, index);
          Batch held = entry.batch();
          return held != null ? BatchWire.write(held) : readSpilled(entry);
        });
  }

  long heldBytes() {
    return heldBytes.get();
  }

  /** Moves all the batches that are in memory to the file. */
  synchronized void spill() {
    for (List<Entry> entries : partitions.values()) {
      for (int index = 0; index < entries.size(); index++) {
        Entry entry = entries.get(index);
        Batch held = entry.batch();
        if (held != null) {
          byte[] bytes = BatchWire.write(held).toByteArray();
          try {
            long offset = file().append(bytes, 0, bytes.length);
            entries.set(
                index, new Entry(null, entry.rows(), entry.heapBytes(), offset, bytes.length));
          } catch (IOException e) {
            throw SpillFile.failure(e);
          }
          hold(-entry.heapBytes());
        }
      }
    }
  }

  private synchronized SpillFile file() throws IOException {
    checkOpen();
    if (file == null) {
      file = new SpillFile();
    }
    return file;
  }

  private RowBatch readSpilled(Entry entry) {
    try {
      byte[] bytes = new byte[entry.length()];
      file().read(entry.offset(), bytes, 0, bytes.length);
      CodedInputStream in = UnsafeByteOperations.unsafeWrap(bytes).newCodedInput();
      in.enableAliasing(true);
      return RowBatch.parseFrom(in);
    } catch (IOException e) {
      checkOpen();
      throw SpillFile.failure(e);
    }
  }

  private synchronized int count(int partition) {
    checkOpen();
    return partitions.getOrDefault(partition, List.of()).size();
  }

  private synchronized Entry entry(int partition, int index) {
    checkOpen();
    return partitions.getOrDefault(partition, List.of()).get(index);
  }

  private void hold(long bytes) {
    heldBytes.addAndGet(bytes);
    exchange.hold(bytes);
  }

  private synchronized void checkOpen() {
    if (closed) {
      throw Exchange.lost();
    }
  }
}
