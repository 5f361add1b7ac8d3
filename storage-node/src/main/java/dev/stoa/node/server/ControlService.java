package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.kernel.Kernels;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.load.TabletLoads;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.tablet.Backlogs;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.TabletContext;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.control.DescribeSegmentsRequest;
import dev.stoa.proto.control.DescribeSegmentsResponse;
import dev.stoa.proto.control.GetNodeStateRequest;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldReadsResponse;
import dev.stoa.proto.control.HoldWritesRequest;
import dev.stoa.proto.control.HoldWritesResponse;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.SetDrainingRequest;
import dev.stoa.proto.control.SetDrainingResponse;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.SyncTabletsResponse;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import io.grpc.Context;
import io.grpc.stub.StreamObserver;
import java.util.concurrent.atomic.AtomicInteger;

/** What a node does for the leader. */
final class ControlService extends NodeControlGrpc.NodeControlImplBase {
  private final Tablets tablets;
  private final TabletContext context;
  private final TabletLoads loads;
  private final TaskRunner tasks;
  private final SegmentIndex segments;
  private final RegisteredLease lease;
  private final Runnable afterStagingLoad;

  ControlService(
      Tablets tablets,
      TabletContext context,
      TabletLoads loads,
      TaskRunner tasks,
      SegmentIndex segments,
      RegisteredLease lease,
      Runnable afterStagingLoad) {
    this.segments = segments;
    this.lease = lease;
    this.afterStagingLoad = afterStagingLoad;
    this.tablets = tablets;
    this.context = context;
    this.loads = loads;
    this.tasks = tasks;
  }

  @Override
  public void syncTablets(
      SyncTabletsRequest request, StreamObserver<SyncTabletsResponse> response) {
    Calls.unary(
        response,
        () -> {
          tablets.sync(request);
          return SyncTabletsResponse.newBuilder().setOptime(context.clock().now()).build();
        });
  }

  @Override
  public void stageLoad(StageLoadRequest request, StreamObserver<StageLoadResponse> response) {
    Calls.unary(
        response,
        () -> {
          StageLoadResponse staged = loads.stage(request, Context.current()::isCancelled);
          afterStagingLoad.run();
          return staged;
        });
  }

  @Override
  public void holdReads(HoldReadsRequest request, StreamObserver<HoldReadsResponse> response) {
    Calls.unary(
        response,
        () -> {
          long optime = tablets.hold(request);
          if (request.getLoadId() != 0) {
            request.getTabletsList().forEach(tablet -> loads.confirm(tablet, request.getLoadId()));
          }
          return HoldReadsResponse.newBuilder().setOptime(optime).build();
        });
  }

  @Override
  public void holdWrites(HoldWritesRequest request, StreamObserver<HoldWritesResponse> response) {
    Calls.unary(
        response,
        () -> {
          tablets.holdWrites(request);
          return HoldWritesResponse.getDefaultInstance();
        });
  }

  @Override
  public void runTask(TaskRequest request, StreamObserver<TaskResponse> response) {
    Calls.unary(response, () -> tasks.run(request, Context.current()::isCancelled));
  }

  @Override
  public void getNodeState(GetNodeStateRequest request, StreamObserver<NodeState> response) {
    Calls.unary(
        response,
        () -> {
          AppendixContext shared = context.appendixes();
          NodeState.Builder state =
              NodeState.newBuilder()
                  .setCacheBytes(shared.cache().bytes())
                  .setCacheLimitBytes(shared.cache().maxBytes())
                  .setKernels(Kernels.best().name())
                  .setOptime(shared.clock().now())
                  .setAppendixMemoryBytes(shared.memory().used())
                  .setAppendixMemoryLimitBytes(shared.memory().limit())
                  .setAppendixBlockBytes(shared.blockBytes())
                  .putAllPinnedSnapshots(context.pins().oldest());
          tablets.all().forEach(tablet -> Backlogs.of(tablet).ifPresent(state::addBacklogs));
          tablets.all().stream()
              .filter(Backlogs::isSpent)
              .forEach(tablet -> state.addSpentTabletIds(tablet.state().tabletId()));
          return state.build();
        });
  }

  @Override
  public void describeSegments(
      DescribeSegmentsRequest request, StreamObserver<DescribeSegmentsResponse> response) {
    Calls.unary(response, () -> describeSegments(request));
  }

  private DescribeSegmentsResponse describeSegments(DescribeSegmentsRequest request) {
    DescribeSegmentsResponse.Builder answer = DescribeSegmentsResponse.newBuilder();
    AtomicInteger room = new AtomicInteger(request.getLimit());
    for (long id : request.getTabletIdsList()) {
      Tablet tablet = tablets.get(id);
      TabletState state = tablet.state();
      if (state.table().getOptions().getAdaptive() == TableOptions.Adaptive.OFF) {
        continue;
      }
      segments.describe(
          id,
          state.schema().columns().stream()
              .filter(column -> request.getColumnId() == 0 || column.id() == request.getColumnId())
              .toList(),
          tablet.manifest(state.entry().getManifest()).getStripesList(),
          chunk -> {
            answer.putCounts(
                id,
                answer.getCountsOrDefault(id, 0)
                    + chunk.getSegmentsList().stream()
                        .filter(segment -> !segment.getVirtual())
                        .count());
            if (room.get() > 0) {
              room.addAndGet(-chunk.getSegmentsCount());
              answer.addChunks(chunk);
            } else {
              answer.setTruncated(true);
            }
          });
    }
    return answer.build();
  }

  @Override
  public void setDraining(
      SetDrainingRequest request, StreamObserver<SetDrainingResponse> response) {
    Calls.unary(
        response,
        () -> {
          lease.setDraining(request.getIncarnation(), request.getDraining());
          return SetDrainingResponse.getDefaultInstance();
        });
  }
}
