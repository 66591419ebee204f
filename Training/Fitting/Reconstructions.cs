using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>The fastest way to run a model's decoder and likelihood on its device.</summary>
internal static class Reconstructions
{
    public static IReconstruction ForSparseLoadings(MultiStudyVae model) =>
        model.Device.type == DeviceType.CPU
            ? new FusedReconstruction(model.Decoder, model.Observation)
            : ForDenseLoadings(model);

    public static IReconstruction ForDenseLoadings(MultiStudyVae model) =>
        new TensorReconstruction(model.Decoder, model.Observation);
}
