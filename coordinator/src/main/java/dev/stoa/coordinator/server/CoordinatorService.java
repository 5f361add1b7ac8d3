package dev.stoa.coordinator.server;

import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.security.Caller;
import dev.stoa.coordinator.catalog.KnownFields;
import dev.stoa.coordinator.evolution.EvolveJob;
import dev.stoa.proto.api.AbortLoadRequest;
import dev.stoa.proto.api.AbortLoadResponse;
import dev.stoa.proto.api.AlterTableRequest;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.CancelJobRequest;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.CommitLoadRequest;
import dev.stoa.proto.api.CommitLoadResponse;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DrainNodeRequest;
import dev.stoa.proto.api.DrainNodeResponse;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.DropTableResponse;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.EvolutionPlan;
import dev.stoa.proto.api.GetClusterStatusRequest;
import dev.stoa.proto.api.GetJobRequest;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.GetTableStatusRequest;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.KeepSnapshotRequest;
import dev.stoa.proto.api.KeepSnapshotResponse;
import dev.stoa.proto.api.ListBackupsRequest;
import dev.stoa.proto.api.ListBackupsResponse;
import dev.stoa.proto.api.ListJobsRequest;
import dev.stoa.proto.api.ListJobsResponse;
import dev.stoa.proto.api.ListNodesRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.ListSegmentsRequest;
import dev.stoa.proto.api.ListSegmentsResponse;
import dev.stoa.proto.api.ListServersRequest;
import dev.stoa.proto.api.ListServersResponse;
import dev.stoa.proto.api.ListTablesRequest;
import dev.stoa.proto.api.ListTablesResponse;
import dev.stoa.proto.api.MoveTabletRequest;
import dev.stoa.proto.api.RenameTableRequest;
import dev.stoa.proto.api.RenewLoadRequest;
import dev.stoa.proto.api.RenewLoadResponse;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.SettleLoadRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.UndropTableRequest;
import dev.stoa.proto.format.TableEntry;
import io.grpc.stub.StreamObserver;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;

/** Hands each call to the present term. */
final class CoordinatorService extends CoordinatorGrpc.CoordinatorImplBase {
  private final Election election;
  private final HdfsFileStore files;

  CoordinatorService(Election election, HdfsFileStore files) {
    this.election = election;
    this.files = files;
  }

  @Override
  public void createTable(CreateTableRequest request, StreamObserver<TableDescription> observer) {
    answer(observer, term -> term.createTable(request));
  }

  @Override
  public void dropTable(DropTableRequest request, StreamObserver<DropTableResponse> observer) {
    confirm(observer, DropTableResponse.getDefaultInstance(), term -> term.dropTable(request));
  }

  @Override
  public void undropTable(UndropTableRequest request, StreamObserver<TableDescription> observer) {
    answer(observer, term -> term.undropTable(request));
  }

  @Override
  public void alterTable(AlterTableRequest request, StreamObserver<TableDescription> observer) {
    answer(observer, term -> term.alterTable(request));
  }

  @Override
  public void renameTable(RenameTableRequest request, StreamObserver<TableDescription> observer) {
    answer(observer, term -> term.renameTable(request));
  }

  @Override
  public void explainEvolution(Evolution request, StreamObserver<EvolutionPlan> observer) {
    answer(observer, term -> EvolveJob.explain(request, term.catalog()));
  }

  @Override
  public void getTable(GetTableRequest request, StreamObserver<TableDescription> observer) {
    answer(observer, term -> term.getTable(request));
  }

  @Override
  public void listTables(ListTablesRequest request, StreamObserver<ListTablesResponse> observer) {
    answer(
        observer,
        term ->
            ListTablesResponse.newBuilder()
                .addAllNames(
                    term.catalog().visibleTables().stream()
                        .map(TableEntry::getName)
                        .filter(name -> Caller.current().may(Right.READ, name))
                        .toList())
                .build());
  }

  @Override
  public void beginLoad(BeginLoadRequest request, StreamObserver<BeginLoadResponse> observer) {
    answer(
        observer,
        term ->
            term.loads()
                .begin(
                    KnownFields.of(request, BeginLoadRequest.parser()), Caller.current().name()));
  }

  @Override
  public void renewLoad(RenewLoadRequest request, StreamObserver<RenewLoadResponse> observer) {
    answer(observer, term -> term.loads().renew(request.getLoadId()));
  }

  @Override
  public void commitLoad(CommitLoadRequest request, StreamObserver<CommitLoadResponse> observer) {
    answer(observer, term -> term.commitLoad(request));
  }

  @Override
  public void abortLoad(AbortLoadRequest request, StreamObserver<AbortLoadResponse> observer) {
    confirm(
        observer,
        AbortLoadResponse.getDefaultInstance(),
        term -> term.loads().abort(request.getLoadId()));
  }

  @Override
  public void settleLoad(SettleLoadRequest request, StreamObserver<SettleWriteResponse> observer) {
    answer(observer, term -> term.settleLoad(KnownFields.of(request, SettleLoadRequest.parser())));
  }

  @Override
  public void keepSnapshot(
      KeepSnapshotRequest request, StreamObserver<KeepSnapshotResponse> observer) {
    confirm(
        observer,
        KeepSnapshotResponse.getDefaultInstance(),
        term -> term.keptSnapshots().keep(request));
  }

  @Override
  public void startJob(StartJobRequest request, StreamObserver<Job> observer) {
    answer(observer, term -> term.jobs().start(KnownFields.of(request, StartJobRequest.parser())));
  }

  @Override
  public void getJob(GetJobRequest request, StreamObserver<Job> observer) {
    Duration patience = Duration.ofMillis(Integer.toUnsignedLong(request.getWaitMillis()));
    answer(
        observer,
        term ->
            request.getRequestId() == 0
                ? term.jobs().await(request.getId(), patience)
                : term.jobs().startedBy(request.getRequestId()).orElse(Job.getDefaultInstance()));
  }

  @Override
  public void listJobs(ListJobsRequest request, StreamObserver<ListJobsResponse> observer) {
    answer(
        observer,
        term ->
            ListJobsResponse.newBuilder()
                .addAllJobs(
                    term.jobs().list().stream()
                        .filter(job -> JobRights.mayFollow(Caller.current(), job, term.catalog()))
                        .toList())
                .build());
  }

  @Override
  public void cancelJob(CancelJobRequest request, StreamObserver<Job> observer) {
    answer(observer, term -> term.jobs().cancel(request.getId()));
  }

  @Override
  public void listBackups(
      ListBackupsRequest request, StreamObserver<ListBackupsResponse> observer) {
    answer(observer, term -> term.listBackups(request));
  }

  @Override
  public void getClusterStatus(
      GetClusterStatusRequest request, StreamObserver<ClusterStatus> observer) {
    answer(observer, term -> StatusReports.cluster(term, files));
  }

  @Override
  public void listNodes(ListNodesRequest request, StreamObserver<ListNodesResponse> observer) {
    answer(observer, StatusReports::nodes);
  }

  @Override
  public void getTableStatus(GetTableStatusRequest request, StreamObserver<TableStatus> observer) {
    answer(observer, term -> StatusReports.table(term, request, files));
  }

  @Override
  public void listSegments(
      ListSegmentsRequest request, StreamObserver<ListSegmentsResponse> observer) {
    answer(observer, term -> StatusReports.segments(term, request));
  }

  @Override
  public void listServers(
      ListServersRequest request, StreamObserver<ListServersResponse> observer) {
    Calls.unary(observer, election::servers);
  }

  @Override
  public void moveTablet(MoveTabletRequest request, StreamObserver<TabletRoute> observer) {
    answer(observer, term -> term.relocations().move(request));
  }

  @Override
  public void drainNode(DrainNodeRequest request, StreamObserver<DrainNodeResponse> observer) {
    answer(observer, term -> term.relocations().drain(request));
  }

  private <T> void answer(StreamObserver<T> observer, Function<Term, T> handler) {
    Calls.unary(observer, () -> handler.apply(election.term()));
  }

  private <T> void confirm(StreamObserver<T> observer, T response, Consumer<Term> handler) {
    answer(
        observer,
        term -> {
          handler.accept(term);
          return response;
        });
  }
}
