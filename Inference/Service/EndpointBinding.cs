using Grpc.Core;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>The generated binding of the service, with <see cref="GeneListCache"/> as the parser of Embed.</summary>
internal static class EndpointBinding
{
    /// <summary>Server reflection looks for it beside the bind method.</summary>
    public static Google.Protobuf.Reflection.ServiceDescriptor Descriptor => InferenceService.Descriptor;

    public static void Bind(ServiceBinderBase binder, InferenceService.InferenceServiceBase service) =>
        InferenceService.BindService(new CachingBinder(binder), service);

    private sealed class CachingBinder(ServiceBinderBase inner) : ServiceBinderBase
    {
        private readonly GeneListCache _lists = new();

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            UnaryServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(WithCache(method), handler);

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            DuplexStreamingServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(WithCache(method), handler);

        private Method<TRequest, TResponse> WithCache<TRequest, TResponse>(Method<TRequest, TResponse> method)
        {
            if (method.RequestMarshaller is not Marshaller<EmbedRequest> generated)
            {
                return method;
            }

            object caching = Marshallers.Create(generated.ContextualSerializer, context =>
                _lists.Parse(context.PayloadAsReadOnlySequence())
            );
            return new Method<TRequest, TResponse>(
                method.Type,
                method.ServiceName,
                method.Name,
                (Marshaller<TRequest>)caching,
                method.ResponseMarshaller
            );
        }
    }
}
