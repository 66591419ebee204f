namespace Mssvae.Training.Model;

/// <summary>The decoder and the likelihood in one pass, which is nearly all of a step's work.</summary>
internal interface IReconstruction
{
    /// <summary>The negative log likelihood, summed over genes and samples.</summary>
    /// <param name="targets">Genes by samples.</param>
    Tensor Cost(Tensor targets, DecoderInput input);

    /// <summary>As <see cref="Cost"/>, and adds the gradient of the cost per sample to the decoder's parameters.</summary>
    ReconstructionGradient Backpropagate(Tensor targets, DecoderInput input);
}

/// <summary>The summed cost, and the gradient of the cost per sample with respect to the decoder's input.</summary>
internal sealed record ReconstructionGradient(Tensor Cost, Tensor Factors, Tensor LogLibrary);
