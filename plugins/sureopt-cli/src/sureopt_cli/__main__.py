from sureopt_cli import main

main()
