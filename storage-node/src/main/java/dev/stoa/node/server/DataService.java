package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.lookup.KeyLookup;
import dev.stoa.node.scan.RunningScan;
import dev.stoa.node.scan.ScanOutput;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.WritePartRequest;
import dev.stoa.proto.api.WritePartResponse;
import dev.stoa.proto.format.Stripe;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** What a node does for clients. */
final class DataService extends StorageNodeGrpc.StorageNodeImplBase {
  private final Tablets tablets;
  private final Scanner scanner;
  private final KeyLookup lookup;
  private final FileStore store;
  private final LoadMemory loadMemory;

  DataService(
      Tablets tablets, Scanner scanner, KeyLookup lookup, FileStore store, LoadMemory loadMemory) {
    this.tablets = tablets;
    this.scanner = scanner;
    this.lookup = lookup;
    this.store = store;
    this.loadMemory = loadMemory;
  }

  @Override
  public void readClock(ReadClockRequest request, StreamObserver<ReadClockResponse> response) {
    Calls.unary(
        response,
        () ->
            ReadClockResponse.newBuilder()
                .setOptime(tablets.latestSnapshot(request.getTabletIdsList()))
                .build());
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> response) {
    ServerCallStreamObserver<ScanResponse> call = (ServerCallStreamObserver<ScanResponse>) response;
    RunningScan scan;
    try {
      scan = open(request, new ScanResponses(call));
    } catch (Throwable e) {
      call.onError(Calls.toStatus(e));
      return;
    }
    call.setOnCancelHandler(scan::cancel);
    call.setOnReadyHandler(scan::resume);
    scan.resume();
  }

  private RunningScan open(ScanRequest request, ScanOutput output) {
    List<Long> ids = request.getTabletIdsList();
    if (ids.isEmpty() || Set.copyOf(ids).size() != ids.size()) {
      throw Failure.invalidRequest("A scan must name one or more tablets, each once.");
    }
    long snapshot = tablets.snapshot(request.getSnapshot(), ids);
    TabletState first = tablets.get(ids.get(0)).state();
    List<Stripe> stripes = new ArrayList<>();
    for (long id : ids) {
      Tablet tablet = tablets.get(id);
      if (tablet.state().tableId() != first.tableId()) {
        throw Failure.invalidRequest("The tablets of a scan must belong to one table.");
      }
      stripes.addAll(tablet.manifestAt(snapshot).getStripesList());
    }
    return scanner.open(ScanWire.read(request.getPlan()), first.schema(), stripes, output);
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> response) {
    Calls.unary(
        response,
        () -> {
          long snapshot = tablets.latestSnapshot(List.of(request.getTabletId()));
          Tablet tablet = tablets.get(request.getTabletId());
          Schema schema = tablet.state().schema();
          Batch keys =
              BatchWire.read(
                  request.getKeys(), schema.keyColumns().stream().map(Column::type).toList());
          KeyLookup.Found found =
              lookup.get(tablet.manifestAt(snapshot), schema, keys, request.getColumnIdsList());
          return GetResponse.newBuilder()
              .setRows(BatchWire.write(found.rows()))
              .addAllKeyPositions(found.keyPositions())
              .build();
        });
  }

  @Override
  public StreamObserver<WritePartRequest> writePart(StreamObserver<WritePartResponse> response) {
    return new PartUpload(tablets, store, loadMemory, response);
  }
}
