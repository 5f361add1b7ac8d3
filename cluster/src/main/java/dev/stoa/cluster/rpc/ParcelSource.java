package dev.stoa.cluster.rpc;

import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.control.FetchRequest;
import dev.stoa.proto.control.NodeRecord;
import java.util.function.Consumer;

/** Fetches the rows that tasks have left on other nodes. Thread-safe. */
public interface ParcelSource {
  /**
   * Gives each batch on the caller's thread, and blocks until the last. Fails with UNAVAILABLE if
   * the node has gone, and with CANCELLED if the current gRPC context ends.
   */
  void fetch(NodeRecord node, FetchRequest request, Consumer<RowBatch> reader);
}
