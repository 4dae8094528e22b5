from treengeling.cli.main import main

main()
