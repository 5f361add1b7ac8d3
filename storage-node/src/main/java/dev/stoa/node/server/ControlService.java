package dev.stoa.node.server;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.kernel.Kernels;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.node.load.LoadStager;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.control.GetNodeStateRequest;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldReadsResponse;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.SyncTabletsResponse;
import dev.stoa.proto.format.ManifestPointer;
import io.grpc.Context;
import io.grpc.stub.StreamObserver;

/** What a node does for the leader. */
final class ControlService extends NodeControlGrpc.NodeControlImplBase {
  private final Tablets tablets;
  private final LoadStager stager;
  private final HybridClock clock;
  private final PageCache cache;

  ControlService(Tablets tablets, LoadStager stager, HybridClock clock, PageCache cache) {
    this.tablets = tablets;
    this.stager = stager;
    this.clock = clock;
    this.cache = cache;
  }

  @Override
  public void syncTablets(
      SyncTabletsRequest request, StreamObserver<SyncTabletsResponse> response) {
    Calls.unary(
        response,
        () -> {
          tablets.sync(request);
          return SyncTabletsResponse.getDefaultInstance();
        });
  }

  @Override
  public void stageLoad(StageLoadRequest request, StreamObserver<StageLoadResponse> response) {
    Calls.unary(
        response,
        () -> {
          Tablet tablet = tablets.get(request.getTablet());
          TabletState state = tablet.state();
          ManifestPointer current = request.getTablet().getEntry().getManifest();
          LoadStager.Staged staged =
              stager.stage(
                  state.schema(),
                  state.tableName(),
                  state.entry().getId(),
                  state.epoch(),
                  tablet.manifest(current),
                  current,
                  request.getLoadId(),
                  request.getPartsList(),
                  clock.now(),
                  Context.current()::isCancelled);
          return StageLoadResponse.newBuilder()
              .setManifest(staged.id())
              .setTotals(staged.totals())
              .build();
        });
  }

  @Override
  public void holdReads(HoldReadsRequest request, StreamObserver<HoldReadsResponse> response) {
    Calls.unary(
        response, () -> HoldReadsResponse.newBuilder().setOptime(tablets.hold(request)).build());
  }

  @Override
  public void getNodeState(GetNodeStateRequest request, StreamObserver<NodeState> response) {
    Calls.unary(
        response,
        () ->
            NodeState.newBuilder()
                .setCacheBytes(cache.bytes())
                .setCacheLimitBytes(cache.maxBytes())
                .setKernels(Kernels.best().name())
                .build());
  }
}
