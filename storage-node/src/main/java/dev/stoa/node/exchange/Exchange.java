package dev.stoa.node.exchange;

import com.google.common.collect.Iterators;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.rpc.ParcelSource;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.control.FetchRequest;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Parcel;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's outboxes, and its way to those of other nodes. Thread-safe. */
public final class Exchange implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Exchange.class);

  private final LoadMemory memory;
  private final Supplier<NodeRecord> self;
  private final ParcelSource peers;
  private final Map<Long, Outbox> outboxes = new ConcurrentHashMap<>();
  private final AtomicLong heldBytes = new AtomicLong();

  /** Held while any outbox is open. */
  @GuardedBy("this")
  private LoadMemory.@Nullable Share share;

  public Exchange(LoadMemory memory, Supplier<NodeRecord> self, ParcelSource peers) {
    this.memory = memory;
    this.self = self;
    this.peers = peers;
  }

  /** Opens an outbox for batches of some types. The caller closes it when nobody needs them. */
  public synchronized Outbox open(List<DataType> types) {
    if (share == null) {
      share = memory.join(this::shrink);
    }
    long id = ThreadLocalRandom.current().nextLong();
    Outbox outbox = new Outbox(this, id, types);
    outboxes.put(id, outbox);
    return outbox;
  }

  /**
   * Gives the batches of some parcels on the caller's thread, no faster than it takes them: this
   * node's first and without a copy, then those of each other node. The current gRPC context can
   * cancel it. Fails with UNAVAILABLE if a parcel has been lost.
   */
  public void fetch(List<Parcel> parcels, List<DataType> types, Consumer<Batch> reader) {
    Map<NodeRecord, FetchRequest.Builder> remote = new LinkedHashMap<>();
    for (Parcel parcel : parcels) {
      Outbox own = outboxes.get(parcel.getOutbox());
      if (own != null) {
        own.read(parcel.getPartition(), reader);
      } else {
        remote
            .computeIfAbsent(parcel.getNode(), node -> FetchRequest.newBuilder())
            .addParcels(parcel);
      }
    }
    remote.forEach(
        (node, request) ->
            peers.fetch(
                node, request.build(), message -> reader.accept(BatchWire.read(message, types))));
  }

  /** Returns what answers another node's fetch. */
  public Iterator<RowBatch> serve(FetchRequest request) {
    return Iterators.concat(
        Iterators.transform(
            request.getParcelsList().iterator(),
            parcel ->
                Optional.ofNullable(outboxes.get(parcel.getOutbox()))
                    .orElseThrow(Exchange::lost)
                    .messages(parcel.getPartition())));
  }

  /** Returns the heap that the outboxes hold. */
  public long heldBytes() {
    return heldBytes.get();
  }

  @Override
  public void close() {
    List.copyOf(outboxes.values()).forEach(Outbox::close);
  }

  static Failure lost() {
    return Failure.of(
        ErrorCode.UNAVAILABLE, "A node no longer has the rows that a task had left there.");
  }

  NodeRecord self() {
    return self.get();
  }

  void hold(long bytes) {
    heldBytes.addAndGet(bytes);
  }

  synchronized void forget(long id) {
    outboxes.remove(id);
    if (outboxes.isEmpty() && share != null) {
      share.close();
      share = null;
    }
  }

  /** Spills the fullest outboxes until the rest fit. The caller holds no outbox's lock. */
  void fitShare() {
    while (heldBytes.get() > memory.shareBytes()) {
      outboxes.values().stream()
          .max(Comparator.comparingLong(Outbox::heldBytes))
          .ifPresent(Outbox::spill);
    }
  }

  private void shrink() {
    try {
      fitShare();
    } catch (Failure e) {
      // It is not the newcomer's failure. The next task to add a batch meets it again.
      log.warn("Cannot spill the exchange: {}", e.getMessage());
    }
  }
}
