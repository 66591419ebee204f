namespace Mssvae.Training.Model;

/// <summary>The decoder and the likelihood in one pass, which is nearly all of a step's work.</summary>
internal interface IReconstruction
{
    /// <summary>The negative log likelihood, summed over genes and samples.</summary>
    /// <param name="targets">Genes by samples.</param>
    Tensor Cost(Tensor targets, DecoderInput input);

    /// <summary>Adds the gradient of the cost per sample to the decoder's parameters.</summary>
    ReconstructionGradient Backpropagate(Tensor targets, DecoderInput input);
}

/// <summary>The gradient of the cost per sample with respect to the decoder's input.</summary>
/// <param name="Cost">The summed cost, unless it would have taken extra work.</param>
internal sealed record ReconstructionGradient(Tensor? Cost, Tensor Factors, Tensor LogLibrary);
