package dev.stoa.client.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.AbortWriteResponse;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SettleWriteRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.StageWriteResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import io.grpc.MethodDescriptor;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The owner of a table of two tablets, which takes inserts and fails the calls that a test names.
 * It does not look at keys, so a row that is applied twice is there twice.
 */
final class ScriptedNode {
  enum Call {
    WRITE,
    STAGE,
    COMMIT,
    ABORT,
    SETTLE
  }

  enum Fault {
    BEFORE_APPLYING,
    AFTER_APPLYING
  }

  private record Planned(Fault fault, RuntimeException error) {}

  private record Share(TransactionId transaction, long tabletId) {}

  private final ScriptedServer server;
  private final Map<Call, Deque<Planned>> faults = new HashMap<>();
  private final List<Call> calls = new ArrayList<>();
  private final List<RequestId> requests = new ArrayList<>();
  private final Set<TransactionId> transactions = new LinkedHashSet<>();
  private final Map<Share, List<List<Long>>> staged = new HashMap<>();
  private final Map<Long, WriteResponse> answersBySequence = new HashMap<>();
  private final List<Long> rows = new ArrayList<>();

  ScriptedNode(ScriptedServer server) {
    this.server = server;
    server.answer(
        CoordinatorGrpc.getGetTableMethod(),
        request -> ScriptedServer.table(1, server.address(), server.address()));
    serve(
        Call.WRITE,
        StorageNodeGrpc.getWriteMethod(),
        WriteRequest::getRequest,
        request -> once(request.getRequest(), () -> keys(request.getMutationsList())));
    serve(Call.STAGE, StorageNodeGrpc.getStageWriteMethod(), request -> null, this::stage);
    serve(
        Call.COMMIT,
        StorageNodeGrpc.getCommitWriteMethod(),
        CommitWriteRequest::getRequest,
        request -> once(request.getRequest(), () -> unstage(request)));
    serve(Call.ABORT, StorageNodeGrpc.getAbortWriteMethod(), request -> null, this::abort);
    serve(
        Call.SETTLE,
        StorageNodeGrpc.getSettleWriteMethod(),
        SettleWriteRequest::getRequest,
        this::settle);
  }

  /** Fails the next calls of a kind, one for each error. */
  synchronized void fail(Call call, Fault fault, RuntimeException... errors) {
    for (RuntimeException error : errors) {
      faults.computeIfAbsent(call, unused -> new ArrayDeque<>()).add(new Planned(fault, error));
    }
  }

  synchronized boolean hasFaultsLeft() {
    return !faults.values().stream().allMatch(Deque::isEmpty);
  }

  synchronized List<Call> calls() {
    return List.copyOf(calls);
  }

  synchronized List<RequestId> requests() {
    return List.copyOf(requests);
  }

  synchronized List<TransactionId> transactions() {
    return List.copyOf(transactions);
  }

  synchronized int stagedTablets() {
    return staged.size();
  }

  synchronized List<Long> rows() {
    return List.copyOf(rows);
  }

  private <Q, R> void serve(
      Call call,
      MethodDescriptor<Q, R> method,
      Function<Q, @Nullable RequestId> id,
      Function<Q, R> work) {
    server.answer(method, request -> run(call, id.apply(request), () -> work.apply(request)));
  }

  private synchronized <R> R run(Call call, @Nullable RequestId id, Supplier<R> work) {
    calls.add(call);
    if (id != null) {
      requests.add(id);
    }
    Planned planned = faults.getOrDefault(call, new ArrayDeque<>()).poll();
    if (planned != null && planned.fault() == Fault.BEFORE_APPLYING) {
      throw planned.error();
    }
    R response = work.get();
    if (planned != null) {
      throw planned.error();
    }
    return response;
  }

  private WriteResponse once(RequestId id, Supplier<List<Long>> keys) {
    return answersBySequence.computeIfAbsent(
        id.getSequence(),
        sequence -> {
          List<Long> added = keys.get();
          rows.addAll(added);
          return WriteResponse.newBuilder().setOptime(sequence).setChanged(added.size()).build();
        });
  }

  private StageWriteResponse stage(StageWriteRequest request) {
    transactions.add(request.getTransaction());
    List<List<Long>> parts =
        staged.computeIfAbsent(
            new Share(request.getTransaction(), request.getTabletId()),
            unused -> new ArrayList<>());
    if (request.getPart() == parts.size()) {
      parts.add(keys(request.getMutationsList()));
    }
    return StageWriteResponse.newBuilder().setChanged(parts.get(request.getPart()).size()).build();
  }

  private List<Long> unstage(CommitWriteRequest request) {
    List<Long> keys = new ArrayList<>();
    for (Participant participant : request.getParticipantsList()) {
      List<List<Long>> parts =
          Objects.requireNonNull(
              staged.remove(new Share(request.getTransaction(), participant.getTabletId())));
      assertThat(parts.size()).isEqualTo(participant.getParts());
      parts.forEach(keys::addAll);
    }
    assertThat(request.getChanged()).isEqualTo(keys.size());
    return keys;
  }

  private AbortWriteResponse abort(TransactionRequest request) {
    staged.remove(new Share(request.getTransaction(), request.getTabletId()));
    return AbortWriteResponse.getDefaultInstance();
  }

  private SettleWriteResponse settle(SettleWriteRequest request) {
    WriteResponse applied = answersBySequence.get(request.getRequest().getSequence());
    return applied == null
        ? SettleWriteResponse.getDefaultInstance()
        : SettleWriteResponse.newBuilder().setApplied(applied).build();
  }

  private static List<Long> keys(List<Mutation> mutations) {
    List<Long> keys = new ArrayList<>();
    for (Mutation mutation : mutations) {
      IntegerVector ids =
          (IntegerVector)
              BatchWire.read(mutation.getRows(), ScriptedServer.SCHEMA.types()).column(0);
      IntStream.range(0, ids.size()).forEach(row -> keys.add(ids.get(row)));
    }
    return keys;
  }
}
