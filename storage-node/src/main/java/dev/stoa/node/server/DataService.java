package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Admission;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.lookup.KeyLookup;
import dev.stoa.node.scan.RunningScan;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.History;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.node.write.TabletWriter;
import dev.stoa.node.write.TwoPhaseCommit;
import dev.stoa.proto.api.AbortWriteResponse;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.api.GetDirectPortRequest;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.ListCommitsRequest;
import dev.stoa.proto.api.ListCommitsResponse;
import dev.stoa.proto.api.ListStripesRequest;
import dev.stoa.proto.api.ListStripesResponse;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.RenewWriteResponse;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.SettleWriteRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.StageWriteResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.api.WritePartRequest;
import dev.stoa.proto.api.WritePartResponse;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** What a node does for clients. */
final class DataService extends StorageNodeGrpc.StorageNodeImplBase {
  private static final int MAX_COMMITS = 10_000;

  private final Tablets tablets;
  private final Scanner scanner;
  private final TabletWriter writer;
  private final TwoPhaseCommit commits;
  private final FileStore store;
  private final LoadMemory loadMemory;
  private final DirectPort directPort;
  private final Capacity unsent;

  DataService(
      Tablets tablets,
      Scanner scanner,
      TabletWriter writer,
      TwoPhaseCommit commits,
      FileStore store,
      LoadMemory loadMemory,
      DirectPort directPort,
      Capacity unsent) {
    this.unsent = unsent;
    this.directPort = directPort;
    this.tablets = tablets;
    this.scanner = scanner;
    this.writer = writer;
    this.commits = commits;
    this.store = store;
    this.loadMemory = loadMemory;
  }

  @Override
  public void readClock(ReadClockRequest request, StreamObserver<ReadClockResponse> response) {
    Calls.unary(response, () -> readClock(tablets, request));
  }

  static ReadClockResponse readClock(Tablets tablets, ReadClockRequest request) {
    return ReadClockResponse.newBuilder()
        .setOptime(tablets.latestSnapshot(request.getTabletIdsList()))
        .build();
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> response) {
    ServerCallStreamObserver<ScanResponse> call = (ServerCallStreamObserver<ScanResponse>) response;
    RunningScan scan;
    try {
      scan = open(request, call);
    } catch (Throwable e) {
      call.onError(Calls.toStatus(e));
      return;
    }
    call.setOnCancelHandler(scan::cancel);
    call.setOnReadyHandler(scan::resume);
    scan.start();
  }

  private RunningScan open(ScanRequest request, ServerCallStreamObserver<ScanResponse> call) {
    List<Long> ids = request.getTabletIdsList();
    if (ids.isEmpty() || Set.copyOf(ids).size() != ids.size()) {
      throw Failure.invalidRequest("A scan must name one or more tablets, each once.");
    }
    if (ids.stream().map(id -> tablets.get(id).state().tableId()).distinct().count() > 1) {
      throw Failure.invalidRequest("The tablets of a scan must belong to one table.");
    }
    ScanSpec spec = ScanWire.read(request.getPlan());
    long time = tablets.snapshot(request.getSnapshot(), ids);
    List<TabletSnapshot> snapshots = new ArrayList<>();
    try {
      ids.forEach(id -> snapshots.add(tablets.get(id).snapshot(time)));
      return scanner.open(
          spec,
          tablets.get(ids.get(0)).state().table().getOptions(),
          snapshots,
          new OidSpans(request.getSkipList()),
          new ScanResponses(call, unsent, time));
    } catch (RuntimeException | Error e) {
      snapshots.forEach(TabletSnapshot::close);
      throw e;
    }
  }

  @Override
  public void listStripes(
      ListStripesRequest request, StreamObserver<ListStripesResponse> response) {
    Calls.unary(
        response,
        () -> {
          long time = tablets.snapshot(request.getSnapshot(), List.of(request.getTabletId()));
          Tablet tablet = tablets.get(request.getTabletId());
          try (TabletSnapshot snapshot = tablet.snapshot(time)) {
            long installed = Math.min(time, tablet.state().entry().getManifest().getCommitted());
            return snapshot
                .describeStripes()
                .setUnchangedSince(Math.max(installed, snapshot.changes().lastCommit()))
                .build();
          }
        });
  }

  @Override
  public StreamObserver<GetRequest> get(StreamObserver<GetResponse> responses) {
    return Calls.each(
        responses, request -> KeyLookup.answer(tablets, request, Admission.allowance()));
  }

  @Override
  public void getDirectPort(GetDirectPortRequest request, StreamObserver<DirectPort> response) {
    Calls.unary(response, () -> directPort);
  }

  @Override
  public StreamObserver<WritePartRequest> writePart(StreamObserver<WritePartResponse> response) {
    return new PartUpload(tablets, store, loadMemory, response);
  }

  @Override
  public StreamObserver<WriteRequest> write(StreamObserver<WriteResponse> responses) {
    return Calls.each(responses, writer::write);
  }

  @Override
  public void stageWrite(StageWriteRequest request, StreamObserver<StageWriteResponse> response) {
    Calls.unary(response, () -> writer.stage(request));
  }

  @Override
  public void commitWrite(CommitWriteRequest request, StreamObserver<WriteResponse> response) {
    Calls.unary(response, () -> commits.commit(request));
  }

  @Override
  public void renewWrite(TransactionRequest request, StreamObserver<RenewWriteResponse> response) {
    Calls.unary(
        response,
        () -> {
          commits.renew(request);
          return RenewWriteResponse.getDefaultInstance();
        });
  }

  @Override
  public void abortWrite(TransactionRequest request, StreamObserver<AbortWriteResponse> response) {
    Calls.unary(
        response,
        () -> {
          commits.abort(request);
          return AbortWriteResponse.getDefaultInstance();
        });
  }

  @Override
  public void settleWrite(
      SettleWriteRequest request, StreamObserver<SettleWriteResponse> response) {
    Calls.unary(response, () -> writer.settle(request));
  }

  @Override
  public void listCommits(
      ListCommitsRequest request, StreamObserver<ListCommitsResponse> response) {
    Calls.unary(
        response,
        () -> {
          if (request.getLimit() < 1 || request.getLimit() > MAX_COMMITS) {
            throw Failure.invalidRequest("The limit must be from 1 to %d.", MAX_COMMITS);
          }
          long time = tablets.snapshot(request.getSnapshot(), List.of(request.getTabletId()));
          try (History history = tablets.get(request.getTabletId()).wholeHistory(time)) {
            return ListCommitsResponse.newBuilder()
                .addAllCommits(history.commits(time, request.getLimit()))
                .build();
          }
        });
  }
}
