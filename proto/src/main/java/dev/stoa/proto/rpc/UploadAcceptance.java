package dev.stoa.proto.rpc;

import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;

/**
 * Sends the response headers of an upload as soon as its first request has been accepted. The
 * client then knows that it is at the right server, before it sends rows that it does not keep.
 */
public final class UploadAcceptance implements ServerInterceptor {
  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    if (call.getMethodDescriptor().getType() != MethodDescriptor.MethodType.CLIENT_STREAMING) {
      return next.startCall(call, headers);
    }
    Upload<Q, A> upload = new Upload<>(call);
    return new SimpleForwardingServerCallListener<>(next.startCall(upload, headers)) {
      @Override
      public void onMessage(Q request) {
        super.onMessage(request);
        upload.sendHeaders(new Metadata());
      }
    };
  }

  private static final class Upload<Q, A> extends SimpleForwardingServerCall<Q, A> {
    private boolean answered;

    Upload(ServerCall<Q, A> call) {
      super(call);
    }

    @Override
    public synchronized void sendHeaders(Metadata headers) {
      if (!answered) {
        answered = true;
        super.sendHeaders(headers);
      }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
      answered = true;
      super.close(status, trailers);
    }
  }
}
