package dev.stoa.cluster.rpc;

import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.FinishResponse;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import java.util.concurrent.CompletableFuture;

/**
 * Calls the nodes that own a table's other tablets, with no help from a coordinator. No method
 * blocks. Thread-safe.
 */
public interface Peers {
  CompletableFuture<PrepareResponse> prepare(long tableId, PrepareRequest request);

  CompletableFuture<FinishResponse> finish(long tableId, FinishRequest request);

  CompletableFuture<InquireResponse> inquire(long tableId, TransactionId transaction);
}
