package dev.stoa.sql.flight;

import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import dev.stoa.client.internal.ArrowExport;
import dev.stoa.client.internal.ArrowImport;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.SqlEngine;
import dev.stoa.sql.StatementRun;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.statement.Heading;
import dev.stoa.sql.statement.Result.Rows;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.CloseSessionRequest;
import org.apache.arrow.flight.CloseSessionResult;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightInfo;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.PutResult;
import org.apache.arrow.flight.Result;
import org.apache.arrow.flight.SchemaResult;
import org.apache.arrow.flight.SetSessionOptionsRequest;
import org.apache.arrow.flight.SetSessionOptionsResult;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * Answers the calls that prepare and run statements. Only DoGet and the DoPut of an update run one.
 * DoGet runs statements without rows too, because drivers send some updates that way.
 */
final class StatementProducer extends MetadataProducer {
  /** About what a parameter costs besides its value, by the time that it is parsed. */
  private static final long BYTES_PER_ARGUMENT = 128;

  private final FlightCalls calls;
  private final SqlEngine engine;
  private final BufferAllocator allocator;

  StatementProducer(FlightCalls calls, BufferAllocator allocator) {
    super(calls, allocator);
    this.calls = calls;
    this.engine = calls.engine();
    this.allocator = allocator;
  }

  @Override
  public void createPreparedStatement(
      FlightSql.ActionCreatePreparedStatementRequest request,
      CallContext context,
      StreamListener<Result> listener) {
    SqlEngine.Prepared prepared =
        calls.await(execution -> engine.prepare(request.getQuery(), execution));
    FlightSql.ActionCreatePreparedStatementResult result =
        FlightSql.ActionCreatePreparedStatementResult.newBuilder()
            .setPreparedStatementHandle(handleOf(request.getQuery()))
            .setDatasetSchema(
                ByteString.copyFrom(Fields.of(prepared.heading()).serializeAsMessage()))
            .setParameterSchema(
                ByteString.copyFrom(
                    Fields.ofParameters(prepared.parameters()).serializeAsMessage()))
            .build();
    listener.onNext(new Result(Any.pack(result).toByteArray()));
    listener.onCompleted();
  }

  @Override
  public void closePreparedStatement(
      FlightSql.ActionClosePreparedStatementRequest request,
      CallContext context,
      StreamListener<Result> listener) {
    listener.onCompleted();
  }

  @Override
  public SchemaResult getSchemaStatement(
      FlightSql.CommandStatementQuery command, CallContext context, FlightDescriptor descriptor) {
    return new SchemaResult(describe(handleOf(command.getQuery())));
  }

  @Override
  public SchemaResult getSchemaPreparedStatement(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext context,
      FlightDescriptor descriptor) {
    ByteString handle = command.getPreparedStatementHandle();
    return new SchemaResult(
        calls.await(
            execution ->
                Fields.of(engine.prepare(Handle.read(handle).sql(), execution).heading())));
  }

  @Override
  public FlightInfo getFlightInfoStatement(
      FlightSql.CommandStatementQuery command, CallContext context, FlightDescriptor descriptor) {
    return infoOf(handleOf(command.getQuery()), descriptor);
  }

  @Override
  public FlightInfo getFlightInfoPreparedStatement(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext context,
      FlightDescriptor descriptor) {
    return infoOf(command.getPreparedStatementHandle(), descriptor);
  }

  @Override
  public void getStreamStatement(
      FlightSql.TicketStatementQuery ticket, CallContext context, ServerStreamListener listener) {
    calls.stream(
        listener,
        run -> {
          Handle handle = Handle.read(ticket.getStatementHandle());
          engine.execute(
              handle.sql(),
              handle.arguments(),
              null,
              run.execution(),
              result ->
                  send(
                      result instanceof Rows rows
                          ? rows
                          : new Rows(List.of(), List.of(), Cursor.of(List.of())),
                      run,
                      listener));
        });
  }

  @Override
  public Runnable acceptPutStatement(
      FlightSql.CommandStatementUpdate command,
      CallContext context,
      FlightStream stream,
      StreamListener<PutResult> acks) {
    return answer(acks, execution -> update(command.getQuery(), List.of(List.of()), execution));
  }

  @Override
  public Runnable acceptPutPreparedStatementUpdate(
      FlightSql.CommandPreparedStatementUpdate command,
      CallContext context,
      FlightStream stream,
      StreamListener<PutResult> acks) {
    return answer(
        acks,
        execution ->
            update(
                Handle.read(command.getPreparedStatementHandle()).sql(),
                readArguments(stream, execution),
                execution));
  }

  @Override
  public Runnable acceptPutPreparedStatementQuery(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext context,
      FlightStream stream,
      StreamListener<PutResult> acks) {
    return answer(
        acks,
        execution -> {
          List<List<Literal>> rows = readArguments(stream, execution);
          if (rows.size() != 1) {
            throw Failure.invalidRequest(
                "A query takes one row of parameters, not %d.", rows.size());
          }
          String sql = Handle.read(command.getPreparedStatementHandle()).sql();
          return FlightSql.DoPutPreparedStatementResult.newBuilder()
              .setPreparedStatementHandle(new Handle(sql, rows.get(0)).toBytes())
              .build();
        });
  }

  @Override
  public void beginTransaction(
      FlightSql.ActionBeginTransactionRequest request,
      CallContext context,
      StreamListener<FlightSql.ActionBeginTransactionResult> listener) {
    listener.onError(
        CallStatus.UNIMPLEMENTED
            .withDescription("Stoa has no BEGIN; each statement is a transaction of its own.")
            .toRuntimeException());
  }

  /** There are no sessions, so no option has a meaning. */
  @Override
  public void setSessionOptions(
      SetSessionOptionsRequest request,
      CallContext context,
      StreamListener<SetSessionOptionsResult> listener) {
    SetSessionOptionsResult.Error unknown =
        new SetSessionOptionsResult.Error(SetSessionOptionsResult.ErrorValue.INVALID_NAME);
    listener.onNext(
        new SetSessionOptionsResult(
            request.getSessionOptions().keySet().stream()
                .collect(Collectors.toMap(name -> name, name -> unknown))));
    listener.onCompleted();
  }

  @Override
  public void closeSession(
      CloseSessionRequest request,
      CallContext context,
      StreamListener<CloseSessionResult> listener) {
    listener.onNext(new CloseSessionResult(CloseSessionResult.Status.CLOSED));
    listener.onCompleted();
  }

  private static ByteString handleOf(String sql) {
    return new Handle(sql, List.of()).toBytes();
  }

  private FlightInfo infoOf(ByteString handle, FlightDescriptor descriptor) {
    return generateFlightInfo(
        FlightSql.TicketStatementQuery.newBuilder().setStatementHandle(handle).build(),
        descriptor,
        describe(handle));
  }

  private Schema describe(ByteString bytes) {
    return calls.await(
        execution -> {
          Handle handle = Handle.read(bytes);
          return Fields.of(engine.describe(handle.sql(), handle.arguments(), execution));
        });
  }

  private void send(Rows rows, StatementRun run, ServerStreamListener listener) {
    Schema schema = Fields.of(new Heading(rows.names(), rows.types()));
    try (VectorSchemaRoot root = VectorSchemaRoot.create(schema, allocator)) {
      listener.start(root);
      run.deliver(
          rows.cursor(),
          listener::isReady,
          batch -> {
            ArrowExport.write(rows.types(), batch, root);
            listener.putNext();
          });
    }
  }

  private Message update(String sql, List<List<Literal>> rows, Execution execution) {
    return FlightSql.DoPutUpdateResult.newBuilder()
        .setRecordCount(engine.executeAll(sql, rows, execution))
        .build();
  }

  private Runnable answer(StreamListener<PutResult> acks, Function<Execution, Message> work) {
    return () -> {
      byte[] answer =
          calls
              .await(
                  execution -> {
                    try (execution) {
                      return work.apply(execution);
                    }
                  })
              .toByteArray();
      try (ArrowBuf buffer = allocator.buffer(answer.length)) {
        buffer.writeBytes(answer);
        acks.onNext(PutResult.metadata(buffer));
      }
      acks.onCompleted();
    };
  }

  /** A statement without parameters runs once, even if the stream has no row for it. */
  private static List<List<Literal>> readArguments(FlightStream stream, Execution execution) {
    List<List<Literal>> rows = new ArrayList<>();
    boolean hasParameters = false;
    while (stream.next()) {
      VectorSchemaRoot root = stream.getRoot();
      List<DataType> types = new ArrayList<>();
      List<Vector> columns = new ArrayList<>();
      long cells = (long) root.getRowCount() * (root.getFieldVectors().size() + 1);
      execution.reserve(BYTES_PER_ARGUMENT * cells, "its parameters");
      for (FieldVector vector : root.getFieldVectors()) {
        execution.reserve(3L * vector.getBufferSize(), "its parameters");
        types.add(typeOf(vector.getField().getType()));
        Column parameter = new Column(1, "$" + types.size(), types.get(columns.size()), true);
        columns.add(ArrowImport.read(parameter, vector));
        hasParameters = true;
      }
      for (int row = 0; row < root.getRowCount(); row++) {
        List<Literal> values = new ArrayList<>();
        for (int i = 0; i < types.size(); i++) {
          values.add(new Literal(types.get(i), Values.get(types.get(i), columns.get(i), row)));
        }
        rows.add(values);
      }
    }
    return rows.isEmpty() && !hasParameters ? List.of(List.of()) : rows;
  }

  private static DataType typeOf(ArrowType type) {
    return ArrowImport.typeOf(type)
        .orElseThrow(
            () -> Failure.of(ErrorCode.UNSUPPORTED, "Stoa has no type for Arrow's %s.", type));
  }
}
