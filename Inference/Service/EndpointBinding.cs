using System.Buffers;
using Google.Protobuf;
using Grpc.Core;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>The generated binding of the service, with parsers that count a request's samples first.</summary>
internal static class EndpointBinding
{
    /// <summary>Server reflection looks for it beside the bind method.</summary>
    public static Google.Protobuf.Reflection.ServiceDescriptor Descriptor => InferenceService.Descriptor;

    /// <summary>The framework binds by a static method and parses with no context, so the one server's limits stand here.</summary>
    public static ServiceLimits Limits { get; set; } = ServiceLimits.Default;

    public static void Bind(ServiceBinderBase binder, InferenceService.InferenceServiceBase service) =>
        InferenceService.BindService(new CountingBinder(binder), service);

    private sealed class CountingBinder(ServiceBinderBase inner) : ServiceBinderBase
    {
        private static readonly MessageParser<ReconstructRequest> OfReconstruct =
            ReconstructRequest.Parser.WithDiscardUnknownFields(true);

        private readonly GeneListCache _lists = new();

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            UnaryServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(Counting(method), handler);

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            DuplexStreamingServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(Counting(method), handler);

        private Method<TRequest, TResponse> Counting<TRequest, TResponse>(Method<TRequest, TResponse> method)
        {
            if (typeof(TRequest) != typeof(EmbedRequest) && typeof(TRequest) != typeof(ReconstructRequest))
            {
                return method;
            }

            Marshaller<TRequest> counting = Marshallers.Create(method.RequestMarshaller.ContextualSerializer, context =>
            {
                ReadOnlySequence<byte> message = context.PayloadAsReadOnlySequence();

                // Walking through a transcriptome's names again would take longer than scoring its sample.
                (int knownBytes, int knownGenes) = _lists.KnownBeginning(message);
                RequestCounts.Require(message.Slice(knownBytes), Limits, knownGenes);
                return (TRequest)(
                    typeof(TRequest) == typeof(EmbedRequest)
                        ? _lists.Parse(message)
                        : (object)OfReconstruct.ParseFrom(message)
                );
            });
            return new Method<TRequest, TResponse>(
                method.Type,
                method.ServiceName,
                method.Name,
                counting,
                method.ResponseMarshaller
            );
        }
    }
}
