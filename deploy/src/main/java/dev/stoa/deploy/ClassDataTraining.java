package dev.stoa.deploy;

import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.ResultColumn;
import dev.stoa.proto.api.SqlGrpc;
import io.grpc.Server;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * Loads the classes that a client command needs, so that {@code bin/stoa} can have the JVM archive
 * them. It runs one statement against a server of its own that answers with no rows.
 */
public final class ClassDataTraining {
  private ClassDataTraining() {}

  public static void main(String[] args) throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress(loopback, 0))
            .addService(new NoRows())
            .build()
            .start();
    String address = loopback.getHostAddress() + ":" + server.getPort();
    for (String format : List.of("table", "json")) {
      Main.run("sql", "--at", address, "--format", format, "SELECT n FROM t");
    }
    System.exit(0);
  }

  private static final class NoRows extends SqlGrpc.SqlImplBase {
    @Override
    public void execute(ExecuteRequest request, StreamObserver<ExecuteResponse> observer) {
      ResultColumn.Builder column =
          ResultColumn.newBuilder().setName("n").setType(SchemaWire.write(DataType.BIGINT));
      observer.onNext(ExecuteResponse.newBuilder().addColumns(column).build());
      observer.onCompleted();
    }
  }
}
